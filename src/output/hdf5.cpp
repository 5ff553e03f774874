#include "output/hdf5.hpp"

#include <hdf5_hl.h>

#include <algorithm>
#include <cerrno>
#include <functional>
#include <numeric>

namespace fuchsian::hdf5 {
namespace {

constexpr hsize_t kChunkBytes = 1U << 15U;

Handle file_access() {
  // After a failed write, the library's own clean-up at exit can crash.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // The format of version 1.8 has checksums on its metadata, and every reader in use knows it.
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  checked(H5Pset_cache(access, 0, 31, 4 * kChunkBytes, 1));
  // No other program writes to a draft, and some shared disks have no locks.
  checked(H5Pset_file_locking(access, false, true));
  errno = 0;
  return access;
}

Handle space_of(const Shape& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  return Handle(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
}

Handle utf8_names() {
  Handle links(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_char_encoding(links, H5T_CSET_UTF8));
  return links;
}

/// The memory space and the file space of some slices.
std::pair<Handle, Handle> slices(hid_t dataset, hsize_t first, hsize_t count) {
  Shape shape = shape_of(dataset);
  if (shape.empty()) throw Fault();
  Shape start(shape.size());
  start[0] = first;
  shape[0] = count;
  Handle in_file(H5Dget_space(dataset));
  checked(
      H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr));
  return {space_of(shape), std::move(in_file)};
}

template <class Value>
std::vector<Value> read_as(hid_t dataset, hid_t type, hsize_t first, hsize_t count) {
  constexpr hssize_t kMostValues = 1L << 26U;
  const auto [in_memory, in_file] = slices(dataset, first, count);
  const hssize_t size = checked(H5Sget_simple_extent_npoints(in_memory));
  if (size > kMostValues) throw Fault();
  std::vector<Value> values(size);
  checked(H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values.data()));
  return values;
}

/// An attribute that holds one value of the class given.
std::optional<Handle> scalar_attribute(hid_t object, const std::string& name, H5T_class_t kind) {
  if (checked(H5Aexists(object, name.c_str())) == 0) return std::nullopt;
  Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != kind ||
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    return std::nullopt;
  if (kind == H5T_STRING && H5Tis_variable_str(type) <= 0) return std::nullopt;
  return attribute;
}

}  // namespace

Handle create_file(const std::filesystem::path& path) {
  const Handle access = file_access();
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  checked(H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
}

Handle open_file(const std::filesystem::path& path) {
  const Handle access = file_access();
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

Handle create_group(hid_t parent, const std::string& name) {
  return Handle(H5Gcreate2(parent, name.c_str(), utf8_names(), H5P_DEFAULT, H5P_DEFAULT));
}

Handle string_type(std::size_t length) {
  Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, length));
  if (length == H5T_VARIABLE) checked(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Handle create_dataset(hid_t parent, const std::string& name, hid_t type, const Shape& shape,
                      bool in_chunks, const void* values) {
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(creation, false));
  if (in_chunks && shape[0] > 0) {
    Shape chunk = shape;
    const hsize_t slice = std::accumulate(shape.begin() + 1, shape.end(),
                                          hsize_t{H5Tget_size(type)}, std::multiplies<>());
    chunk[0] = std::clamp<hsize_t>(kChunkBytes / slice, 1, shape[0]);
    checked(H5Pset_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
    if (H5Tis_variable_str(type) <= 0) checked(H5Pset_fletcher32(creation));
  }
  Handle dataset(
      H5Dcreate2(parent, name.c_str(), type, space_of(shape), utf8_names(), creation, H5P_DEFAULT));
  if (values != nullptr) write_slices(dataset, type, 0, shape[0], values);
  return dataset;
}

Handle create_scale(hid_t parent, const std::string& name, hid_t type, hsize_t size, bool in_chunks,
                    const void* values) {
  Handle scale = create_dataset(parent, name, type, {size}, in_chunks, values);
  checked(H5DSset_scale(scale, name.c_str()));
  return scale;
}

Shape shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  Shape shape(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return shape;
}

void write_slices(hid_t dataset, hid_t type, hsize_t first, hsize_t count, const void* values) {
  const auto [in_memory, in_file] = slices(dataset, first, count);
  checked(H5Dwrite(dataset, type, in_memory, in_file, H5P_DEFAULT, values));
}

std::vector<double> read_slices(hid_t dataset, hsize_t first, hsize_t count) {
  return read_as<double>(dataset, H5T_NATIVE_DOUBLE, first, count);
}

std::vector<std::string> read_texts(hid_t dataset, hsize_t first, hsize_t count) {
  std::vector<std::string> texts;
  for (char* text : read_as<char*>(dataset, string_type(H5T_VARIABLE), first, count)) {
    texts.emplace_back(text != nullptr ? text : "");
    H5free_memory(text);
  }
  return texts;
}

void set_attribute(hid_t object, const std::string& name, hid_t type, const Shape& shape,
                   const void* values) {
  const Handle attribute(
      H5Acreate2(object, name.c_str(), type, space_of(shape), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, values));
}

void set_attribute(hid_t object, const std::string& name, const std::string& value) {
  const char* text = value.c_str();
  set_attribute(object, name, string_type(H5T_VARIABLE), {}, static_cast<const void*>(&text));
}

void set_attribute(hid_t object, const std::string& name, double value) {
  set_attribute(object, name, H5T_NATIVE_DOUBLE, {}, &value);
}

void set_attribute(hid_t object, const std::string& name, int value) {
  set_attribute(object, name, H5T_NATIVE_INT, {}, &value);
}

std::optional<std::string> text_attribute(hid_t object, const std::string& name) {
  const std::optional<Handle> attribute = scalar_attribute(object, name, H5T_STRING);
  if (!attribute) return std::nullopt;
  char* text = nullptr;
  checked(H5Aread(*attribute, Handle(H5Aget_type(*attribute)), static_cast<void*>(&text)));
  std::string value = text != nullptr ? text : "";
  H5free_memory(text);
  return value;
}

std::optional<int> integer_attribute(hid_t object, const std::string& name) {
  const std::optional<Handle> attribute = scalar_attribute(object, name, H5T_INTEGER);
  if (!attribute) return std::nullopt;
  int value = 0;
  checked(H5Aread(*attribute, H5T_NATIVE_INT, &value));
  return value;
}

}  // namespace fuchsian::hdf5
