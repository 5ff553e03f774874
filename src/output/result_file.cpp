#include "output/result_file.hpp"

#include <hdf5_hl.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/fail.hpp"
#include "output/json.hpp"

namespace fuchsian {

using hdf5::checked;
using hdf5::Handle;

namespace {

/// A sign, 36 digits, a point, an exponent and a null.
constexpr std::size_t kDigitsLength = 48;

FieldRange range_in(hid_t file, const std::string& name, const hdf5::Shape& shape) {
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  if (hdf5::shape_of(dataset) != shape) throw hdf5::Fault();
  FieldRange range{name};
  const hsize_t block =
      std::max<hsize_t>(1, (1U << 16U) / std::max<hsize_t>(1, shape.size() > 1 ? shape[1] : 1));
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

ResultInfo read_info(const std::filesystem::path& path) {
  const Handle file = hdf5::open_file(path);
  const std::optional<int> format = hdf5::integer_attribute(file, "format_version");
  if (!format || hdf5::text_attribute(file, "program") != "fuchsian") {
    fail(Failure::input,
         "{} is an HDF5 file, but not a whole result of `fuchsian solve`. Name a file that it "
         "wrote.",
         path.string());
  }
  if (*format > kResultFormat) {
    fail(Failure::input,
         "{} has the newer format {}, and this program reads formats up to {}. Upgrade fuchsian.",
         path.string(), *format, kResultFormat);
  }
  const auto text = [&](const char* name) {
    std::optional<std::string> value = hdf5::text_attribute(file, name);
    if (!value) throw hdf5::Fault();
    return *value;
  };
  const std::string variable = hdf5::text_attribute(file, "variable").value_or("t");
  const Json names = Json::parse(text("fields"));
  const bool shows_x = !hdf5::integer_attribute(file, "without_x");
  ResultInfo info{*format,
                  text("version"),
                  text("summary"),
                  text("overrides"),
                  text("problem"),
                  text("fingerprint"),
                  variable,
                  read_axis(file, variable.c_str()),
                  shows_x ? read_axis(file, "x").size() : 1,
                  {}};
  if (!Json::parse(info.summary).contains("status") || !Json::parse(info.overrides).is_array())
    throw hdf5::Fault();
  hdf5::Shape shape = {info.t.size()};
  if (shows_x) shape.push_back(info.points);
  for (const Json& name : names)
    info.fields.push_back(range_in(file, name.get<std::string>(), shape));
  return info;
}

}  // namespace

Handle ResultWriter::create(hid_t parent, const std::string& name, hid_t type,
                            const hdf5::Shape& shape) {
  return hdf5::create_dataset(parent, name, type, shape, true);
}

void ResultWriter::write_digits(hid_t dataset, hsize_t first, hsize_t count,
                                const std::vector<Quad>& values) {
  std::string digits;
  for (const Quad value : values) {
    digits += to_decimal(value);
    digits.resize(digits.size() + kDigitsLength - digits.size() % kDigitsLength);
  }
  hdf5::write_slices(dataset, digits_type_, first, count, digits.data());
}

void ResultWriter::begin(const Layout& layout) try {
  file_ = hdf5::create_file(output_.draft());
  const hsize_t times = layout.times;
  const hsize_t points = layout.x.size();
  Handle t = create(file_, layout.variable, H5T_NATIVE_DOUBLE, {times});
  checked(H5DSset_scale(t, layout.variable.c_str()));
  datasets_.push_back(std::move(t));
  Handle x;
  if (layout.shows_x) {
    x = create(file_, "x", H5T_NATIVE_DOUBLE, {points});
    hdf5::write_slices(x, H5T_NATIVE_DOUBLE, 0, points, converted<double>(layout.x).data());
    checked(H5DSset_scale(x, "x"));
  }
  const hdf5::Shape field_shape = layout.shows_x ? hdf5::Shape{times, points} : hdf5::Shape{times};
  const auto add_along_t = [&](hid_t parent, const std::string& name, hid_t type,
                               bool along_x) -> hid_t {
    datasets_.push_back(create(parent, name, type, along_x ? field_shape : hdf5::Shape{times}));
    checked(H5DSattach_scale(datasets_.back(), datasets_[0], 0));
    if (along_x) checked(H5DSattach_scale(datasets_.back(), x, 1));
    return datasets_.back();
  };
  add_along_t(file_, "tau", H5T_NATIVE_DOUBLE, false);
  for (const std::string& name : layout.fields) {
    hdf5::set_attribute(add_along_t(file_, name, H5T_NATIVE_DOUBLE, layout.shows_x), "coordinates",
                        std::string("tau"));
  }
  hdf5::set_attribute(file_, "fields", to_text(layout.fields));
  if (!layout.quad) return;
  digits_type_ = hdf5::string_type(kDigitsLength);
  const Handle group = hdf5::create_group(file_, "quad");
  if (layout.shows_x) write_digits(create(group, "x", digits_type_, {points}), 0, points, layout.x);
  datasets_.push_back(create(group, layout.variable, digits_type_, {times}));
  for (const std::string& name : layout.fields)
    datasets_.push_back(create(group, name, digits_type_, field_shape));
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

void ResultWriter::add(const OutputRow& row) try {
  auto dataset = datasets_.begin();
  for (const auto time : {static_cast<double>(row.time.t), static_cast<double>(row.time.tau)}) {
    hdf5::write_slices(*dataset++, H5T_NATIVE_DOUBLE, rows_, 1, &time);
  }
  for (const auto& values : row.values)
    hdf5::write_slices(*dataset++, H5T_NATIVE_DOUBLE, rows_, 1, values.data());
  if (!row.exact.empty()) write_digits(*dataset++, rows_, 1, {row.time.t});
  for (const auto& values : row.exact) write_digits(*dataset++, rows_, 1, values);
  ++rows_;
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

void ResultWriter::commit(const Json& attributes) try {
  for (Handle& dataset : datasets_) {
    hdf5::Shape shape = hdf5::shape_of(dataset);
    if (std::exchange(shape[0], rows_) != rows_) checked(H5Dset_extent(dataset, shape.data()));
    dataset.close();
  }
  // The attributes come last: without them, a draft does not pass for a result.
  checked(H5Fflush(file_, H5F_SCOPE_LOCAL));
  for (const auto& [name, value] : attributes.items()) {
    if (value.is_string()) {
      hdf5::set_attribute(file_, name, value.get<std::string>());
    } else if (value.is_number_integer()) {
      const auto whole = value.get<long>();
      hdf5::set_attribute(file_, name, H5T_NATIVE_LONG, {}, &whole);
    } else {
      hdf5::set_attribute(file_, name, value.get<double>());
    }
  }
  file_.close();
  output_.commit();
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

ResultInfo inspect_result(const std::filesystem::path& path) {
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
    return read_info(path);
  } catch (const hdf5::Fault&) {
    // Reported below, as is the next.
  } catch (const Json::exception&) {
  }
  fail(Failure::file,
       "{} is damaged or cut short, and cannot be read. Restore a copy, or solve again.",
       path.string());
}

}  // namespace fuchsian
