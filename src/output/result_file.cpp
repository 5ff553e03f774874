#include "output/result_file.hpp"

#include <hdf5_hl.h>

#include <numeric>

#include "output/json.hpp"

namespace fuchsian {

using hdf5::checked;
using hdf5::Handle;

Handle ResultWriter::create(hid_t parent, const std::string& name, hid_t type,
                            const hdf5::Shape& shape) {
  return hdf5::create_dataset(parent, name, type, shape, true);
}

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
void ResultWriter::begin_digits(const Layout& layout, const hdf5::Shape& field_shape) {
  digits_type_ = hdf5::string_type(H5T_VARIABLE);
  const Handle group = hdf5::create_group(file_, "quad");
  const auto index_of = [&](const std::string& axis, hsize_t size) {
    Handle scale = create(group, axis + "-index", H5T_NATIVE_LONG, {size});
    std::vector<long> indices(size);
    std::iota(indices.begin(), indices.end(), 0);
    hdf5::write_slices(scale, H5T_NATIVE_LONG, 0, size, indices.data());
    checked(H5DSset_scale(scale, (axis + "-index").c_str()));
    return scale;
  };
  Handle x_index;
  if (layout.shows_x) {
    x_index = index_of("x", layout.x.size());
    const Handle x = create(group, "x", digits_type_, {layout.x.size()});
    write_digits(x, 0, layout.x.size(), layout.x);
    checked(H5DSattach_scale(x, x_index, 0));
    hdf5::set_attribute(x, "checksum", checksums_.extract(x).mapped().value());
  }
  const hid_t t_index = datasets_.emplace_back(index_of(layout.variable, layout.times));
  datasets_.push_back(create(group, layout.variable, digits_type_, {layout.times}));
  checked(H5DSattach_scale(datasets_.back(), t_index, 0));
  for (const std::string& name : layout.fields) {
    datasets_.push_back(create(group, name, digits_type_, field_shape));
    checked(H5DSattach_scale(datasets_.back(), t_index, 0));
    if (layout.shows_x) checked(H5DSattach_scale(datasets_.back(), x_index, 1));
  }
}

void ResultWriter::begin(const Layout& layout) try {
  const hdf5::Lock lock;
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
  if (layout.quad) begin_digits(layout, field_shape);
} catch (const hdf5::Fault&) {
  output_.fail_to_write();
}

void ResultWriter::add(const OutputRow& row) try {
  const hdf5::Lock lock;
  auto dataset = datasets_.begin();
  for (const auto time : {static_cast<double>(row.time.t), static_cast<double>(row.time.tau)}) {
    hdf5::write_slices(*dataset++, H5T_NATIVE_DOUBLE, rows_, 1, &time);
  }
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
