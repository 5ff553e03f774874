// Result files, in HDF5. docs/results.md gives the layout.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "output/hdf5.hpp"
#include "output/output_file.hpp"
#include "solver/settings.hpp"

namespace fuchsian {

/// The newest. A result on the axes t and x is still written in format 1.
constexpr int kResultFormat = 2;

/// Members throw Error.
class ResultWriter final : public Sink {
 public:
  ResultWriter(const std::filesystem::path& path, bool replace) : output_(path, replace) {}

  void begin(const Layout& layout) override;
  void add(const OutputRow& row) override;
  /// `attributes` holds numbers and strings.
  void commit(const nlohmann::ordered_json& attributes);

 private:
  hdf5::Handle create(hid_t parent, const std::string& name, hid_t type, const hdf5::Shape& shape);
  void write_digits(hid_t dataset, hsize_t first, hsize_t count, const std::vector<Quad>& values);

  OutputFile output_;
  hdf5::Handle file_;
  hdf5::Handle digits_type_;
  /// Along t: t, tau and the fields; in quad precision then the digits of t and the fields.
  std::vector<hdf5::Handle> datasets_;
  hsize_t rows_ = 0;
};

struct FieldRange {
  std::string name;
  double low = INFINITY;
  double high = -INFINITY;
};

struct ResultInfo {
  int format_version = 0;
  std::string version;
  std::string summary;  ///< JSON, as are the overrides
  std::string overrides;
  std::string problem;
  std::string fingerprint;
  std::string variable;
  std::vector<double> t;
  std::size_t points = 0;
  std::vector<FieldRange> fields;
};

/// Reads every value, so that damage shows. Throws Error for a file that is damaged, foreign or of
/// a newer format.
ResultInfo inspect_result(const std::filesystem::path& path);

}  // namespace fuchsian
