// Result files, in HDF5. docs/results.md gives the layout.
#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>

#include "base/checksum.hpp"
#include "output/hdf5.hpp"
#include "output/output_file.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The newest. A result on the axes t and x is still written in format 1.
constexpr int kResultFormat = 2;

/// HDF5 keeps no checksum of texts, so each dataset of digits has this one as an attribute.
class DigitsChecksum {
 public:
  void add(std::string_view digits) { state_ = 31 * state_ + checksum(digits); }
  [[nodiscard]] int value() const { return static_cast<int>(state_ >> 33U); }

 private:
  std::uint64_t state_ = 0;
};

/// Members throw Error.
class ResultWriter final : public Sink {
 public:
  ResultWriter(const std::filesystem::path& path, bool replace) : output_(path, replace) {}

  void begin(const Layout& layout) override;
  void add(const OutputRow& row) override;
  /// `attributes` holds numbers and strings.
  void commit(const nlohmann::ordered_json& attributes);

 private:
  void begin_digits(const Layout& layout);
  void finish(const nlohmann::ordered_json& attributes);
  void write_digits(hid_t dataset, hsize_t first, hsize_t count, const std::vector<Quad>& values);

  OutputFile output_;
  hdf5::Handle file_;
  hdf5::Handle digits_type_;
  /// Along t: t, tau and the fields; in quad precision then the index of t, and the digits.
  std::vector<hdf5::Handle> datasets_;
  std::map<hid_t, DigitsChecksum> checksums_;
  hsize_t rows_ = 0;
};

}  // namespace fuchsian
