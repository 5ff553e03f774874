// A thin layer over the HDF5 C library.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace fuchsian::hdf5 {

/// A call failed. Callers know the file and turn this into an Error.
class Fault : public std::runtime_error {
 public:
  Fault() : std::runtime_error("an HDF5 call failed") {}
};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Fault();
  return status;
}

/// HDF5 is not thread-safe unless it was built so. Whoever calls it holds one of these.
class Lock {
  static inline std::recursive_mutex mutex_;
  std::lock_guard<std::recursive_mutex> guard_{mutex_};
};

/// Owns an identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ < 0) return;
    const Lock lock;
    H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  /// Unlike the destructor, reports a failure to write.
  void close() { checked(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_ = -1;
};

using Shape = std::vector<hsize_t>;

Handle create_file(const std::filesystem::path& path);
/// It takes no file lock, so that a file which another program holds open can be read.
Handle open_file(const std::filesystem::path& path);
Handle create_group(hid_t parent, const std::string& name);
Handle string_type(std::size_t length);

/// With `in_chunks` its first dimension can shrink, and it has checksums unless it holds texts.
/// It is filled with `values`, if they are given.
Handle create_dataset(hid_t parent, const std::string& name, hid_t type, const Shape& shape,
                      bool in_chunks, const void* values = nullptr);
/// The same for a dimension scale.
Handle create_scale(hid_t parent, const std::string& name, hid_t type, hsize_t size, bool in_chunks,
                    const void* values = nullptr);
Shape shape_of(hid_t dataset);

/// `count` slices along the first dimension, from slice `first`.
void write_slices(hid_t dataset, hid_t type, hsize_t first, hsize_t count, const void* values);
std::vector<double> read_slices(hid_t dataset, hsize_t first, hsize_t count);
std::vector<std::string> read_texts(hid_t dataset, hsize_t first, hsize_t count);

void set_attribute(hid_t object, const std::string& name, const std::string& value);
void set_attribute(hid_t object, const std::string& name, hid_t type, const Shape& shape,
                   const void* values);
void set_attribute(hid_t object, const std::string& name, double value);
void set_attribute(hid_t object, const std::string& name, int value);
std::optional<std::string> text_attribute(hid_t object, const std::string& name);
std::optional<int> integer_attribute(hid_t object, const std::string& name);

}  // namespace fuchsian::hdf5
