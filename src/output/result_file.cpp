#include "output/result_file.hpp"

#include <hdf5_hl.h>

#include <numeric>

#include "output/json.hpp"

namespace fuchsian {

using hdf5::checked;
using hdf5::Handle;

namespace {

/// A dataset with these dimension scales.
Handle create_along(const std::vector<hid_t>& scales, hid_t parent, const std::string& name,
                    hid_t type) {
  hdf5::Shape shape(scales.size());
  for (unsigned d = 0; d < scales.size(); ++d) shape[d] = hdf5::shape_of(scales[d])[0];
  Handle dataset = hdf5::create_dataset(parent, name, type, shape, true);
  for (unsigned d = 0; d < scales.size(); ++d) checked(H5DSattach_scale(dataset, scales[d], d));
  return dataset;
}

Handle create_index(hid_t parent, const std::string& axis, hsize_t size) {
  std::vector<long> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return hdf5::create_scale(parent, axis + "-index", H5T_NATIVE_LONG, size, true, indices.data());
}

}  // namespace

void ResultWriter::write_digits(hid_t dataset, hsize_t first, hsize_t count,
                                const std::vector<Quad>& values) {
  std::vector<std::string> digits;
  std::vector<const char*> pointers;
  digits.reserve(values.size());
  for (const Quad value : values) {
    pointers.push_back(digits.emplace_back(to_decimal(value)).c_str());
    checksums_[dataset].add(digits.back());
  }
  hdf5::write_slices(dataset, digits_type_, first, count, pointers.data());
}

/// The group has scales of its own: on those of the root, readers would take its t for the root's.
void ResultWriter::begin_digits(const Layout& layout) {
  digits_type_ = hdf5::string_type(H5T_VARIABLE);
  const Handle group = hdf5::create_group(file_, "quad");
  std::vector<hid_t> axes = {
      datasets_.emplace_back(create_index(group, layout.variable, layout.times))};
  datasets_.push_back(create_along(axes, group, layout.variable, digits_type_));
  Handle x_index;
  if (layout.shows_x) {
    axes.push_back(x_index = create_index(group, "x", layout.x.size()));
    const Handle x = create_along({x_index}, group, "x", digits_type_);
    write_digits(x, 0, layout.x.size(), layout.x);
    hdf5::set_attribute(x, "checksum", checksums_.extract(x).mapped().value());
  }
  for (const std::string& name : layout.fields)
    datasets_.push_back(create_along(axes, group, name, digits_type_));
}

void ResultWriter::begin(const Layout& layout) try {
  const hdf5::Lock lock;
  file_ = hdf5::create_file(output_.draft());
  const hid_t number = H5T_NATIVE_DOUBLE;
  datasets_.push_back(hdf5::create_scale(file_, layout.variable, number, layout.times, true));
  std::vector<hid_t> axes = {datasets_[0]};
  Handle x;
  if (layout.shows_x) {
    const std::vector<double> points = converted<double>(layout.x);
    axes.push_back(x = hdf5::create_scale(file_, "x", number, points.size(), true, points.data()));
  }
  datasets_.push_back(create_along({axes[0]}, file_, "tau", number));
  for (const std::string& name : layout.fields) {
    datasets_.push_back(create_along(axes, file_, name, number));
    hdf5::set_attribute(datasets_.back(), "coordinates", "tau");
  }
  hdf5::set_attribute(file_, "fields", to_text(layout.fields));
  if (layout.quad) begin_digits(layout);
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

void ResultWriter::add(const OutputRow& row) try {
  const hdf5::Lock lock;
  auto dataset = datasets_.begin();
  for (const auto time : {static_cast<double>(row.time.t), static_cast<double>(row.time.tau)})
    hdf5::write_slices(*dataset++, H5T_NATIVE_DOUBLE, rows_, 1, &time);
  for (const auto& values : row.values)
    hdf5::write_slices(*dataset++, H5T_NATIVE_DOUBLE, rows_, 1, values.data());
  if (!row.exact.empty()) {
    ++dataset;  // the index is written already
    write_digits(*dataset++, rows_, 1, {row.time.t});
  }
  for (const auto& values : row.exact) write_digits(*dataset++, rows_, 1, values);
  ++rows_;
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

void ResultWriter::commit(const Json& attributes) {
  finish(attributes);
  output_.commit();
}

void ResultWriter::finish(const Json& attributes) try {
  const hdf5::Lock lock;
  for (Handle& dataset : datasets_) {
    hdf5::Shape shape = hdf5::shape_of(dataset);
    if (std::exchange(shape[0], rows_) != rows_) checked(H5Dset_extent(dataset, shape.data()));
    if (const auto sum = checksums_.find(dataset); sum != checksums_.end())
      hdf5::set_attribute(dataset, "checksum", sum->second.value());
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
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

}  // namespace fuchsian
