#include "output/result_info.hpp"

#include <fcntl.h>
#include <hdf5_hl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <numeric>

#include "base/fail.hpp"
#include "output/json.hpp"
#include "output/result_file.hpp"

namespace fuchsian {

using hdf5::checked;
using hdf5::Handle;

namespace {

std::size_t size_of(const hdf5::Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

/// Missing values do not count.
FieldRange range_in(hid_t file, const std::string& name, const hdf5::Shape& shape) {
  constexpr std::size_t kValuesAtOnce = 1U << 16U;
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  if (shape.empty() || hdf5::shape_of(dataset) != shape) throw hdf5::Fault();
  FieldRange range{name};
  if (size_of(shape) == 0) return range;
  const hsize_t block = std::max<hsize_t>(1, kValuesAtOnce / (size_of(shape) / shape[0]));
  for (hsize_t first = 0; first < shape[0]; first += block) {
    for (const double value :
         hdf5::read_slices(dataset, first, std::min(block, shape[0] - first))) {
      range.low = std::min(range.low, value);
      range.high = std::max(range.high, value);
    }
  }
  return range;
}

std::vector<double> read_axis(hid_t file, const char* name) {
  const Handle dataset(H5Dopen2(file, name, H5P_DEFAULT));
  const hdf5::Shape shape = hdf5::shape_of(dataset);
  if (shape.size() != 1) throw hdf5::Fault();
  return shape[0] == 0 ? std::vector<double>() : hdf5::read_slices(dataset, 0, shape[0]);
}

std::string required_text(hid_t file, const char* name) {
  std::optional<std::string> value = hdf5::text_attribute(file, name);
  if (!value) throw hdf5::Fault();
  return *value;
}

std::vector<std::string> names_in(hid_t group) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

/// Digits of a fixed length, which older files have, are under HDF5's own checksums.
void check_digits(hid_t file) {
  if (checked(H5Lexists(file, "quad", H5P_DEFAULT)) == 0) return;
  const Handle group(H5Oopen(file, "quad", H5P_DEFAULT));
  if (H5Iget_type(group) != H5I_GROUP) return;
  for (const std::string& name : names_in(group)) {
    const Handle dataset(H5Dopen2(group, name.c_str(), H5P_DEFAULT));
    const std::optional<int> kept = hdf5::integer_attribute(dataset, "checksum");
    if (!kept) continue;
    DigitsChecksum found;
    for (hsize_t row = 0, rows = hdf5::shape_of(dataset).at(0); row < rows; ++row) {
      for (const std::string& digits : hdf5::read_texts(dataset, row, 1)) found.add(digits);
    }
    if (found.value() != *kept) throw hdf5::Fault();
  }
}

ResultInfo read_result(hid_t file, const FileHeader& header) {
  ResultInfo info{header, required_text(file, "summary"), required_text(file, "fingerprint")};
  if (!Json::parse(info.summary).contains("status")) throw hdf5::Fault();
  info.variable = hdf5::text_attribute(file, "variable").value_or("t");
  info.t = read_axis(file, info.variable.c_str());
  const bool shows_x = !hdf5::integer_attribute(file, "without_x");
  info.points = shows_x ? read_axis(file, "x").size() : 1;
  hdf5::Shape shape = {info.t.size()};
  if (shows_x) shape.push_back(info.points);
  for (const Json& name : Json::parse(required_text(file, "fields")))
    info.fields.push_back(range_in(file, name.get<std::string>(), shape));
  check_digits(file);
  return info;
}

SweepInfo read_sweep(hid_t file, const FileHeader& header) {
  SweepInfo info{header, 0, hdf5::integer_attribute(file, "failed").value_or(0), {}, {}};
  for (const std::string& name : names_in(file)) {
    const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    const hdf5::Shape shape = hdf5::shape_of(dataset);
    if (checked(H5DSis_scale(dataset)) > 0) {
      info.axes.emplace_back(name, size_of(shape));
    } else if (H5Tget_class(Handle(H5Dget_type(dataset))) != H5T_FLOAT) {
      info.members = size_of(shape);  // the texts are one to a member
    } else if (name != "tau") {
      info.variables.push_back(range_in(file, name, shape));
    }
  }
  return info;
}

std::variant<ResultInfo, SweepInfo> read_file(const std::filesystem::path& path) {
  const hdf5::Lock lock;
  const Handle file = hdf5::open_file(path);
  const std::optional<int> of_sweep = hdf5::integer_attribute(file, "sweep_format_version");
  const std::optional<int> format =
      of_sweep ? of_sweep : hdf5::integer_attribute(file, "format_version");
  if (!format || hdf5::text_attribute(file, "program") != "fuchsian") {
    fail(Failure::input,
         "{} is an HDF5 file, but not a whole result of `fuchsian solve` or `sweep`. Name a file "
         "that they wrote.",
         path.string());
  }
  if (const int newest = of_sweep ? kSweepFormat : kResultFormat; *format > newest) {
    fail(Failure::input,
         "{} has the newer format {}, and this program reads formats up to {}. Upgrade fuchsian.",
         path.string(), *format, newest);
  }
  const FileHeader header{*format, required_text(file, "version"), required_text(file, "overrides"),
                          required_text(file, "problem")};
  if (!Json::parse(header.overrides).is_array()) throw hdf5::Fault();
  if (of_sweep) return read_sweep(file, header);
  return read_result(file, header);
}

/// HDF5 locks a file that it has open for writing.
bool is_being_written(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool is_locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return is_locked;
}

}  // namespace

std::variant<ResultInfo, SweepInfo> inspect_file(const std::filesystem::path& path) {
  std::string signature(8, '\0');
  std::ifstream file(path, std::ios::binary);
  if (!file)
    fail(Failure::file, "Cannot read {}: {}. Check the path.", path.string(), std::strerror(errno));
  file.read(signature.data(), static_cast<std::streamsize>(signature.size()));
  if (signature != "\x89HDF\r\n\x1A\n") {
    fail(Failure::file,
         "{} is not an HDF5 file, or its start is damaged. Name a result that `fuchsian solve` "
         "wrote.",
         path.string());
  }
  try {
    return read_file(path);
  } catch (const hdf5::Fault&) {
    // Reported below, as is the next.
  } catch (const Json::exception&) {
  }
  if (is_being_written(path))
    fail(Failure::file, "A program has {} open for writing. Close it there first.", path.string());
  fail(Failure::file,
       "{} is damaged or cut short, and cannot be read. Restore a copy, or solve again.",
       path.string());
}

ResultInfo inspect_result(const std::filesystem::path& path) {
  auto info = inspect_file(path);
  if (auto* result = std::get_if<ResultInfo>(&info)) return std::move(*result);
  fail(Failure::input, "{} is the file of a sweep, not of one solve. Name another.", path.string());
}

}  // namespace fuchsian
