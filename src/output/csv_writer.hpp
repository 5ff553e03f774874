#pragma once

#include "output/output_file.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The header t,x,<fields>, then a row for each time and point.
class CsvSink final : public Sink {
 public:
  explicit CsvSink(TextOutput& output) : output_(output) {}
  void begin(const Layout& layout) override;
  void add(const OutputRow& row) override;

 private:
  TextOutput& output_;
  std::vector<std::string> x_;
  bool quad_ = false;
};

/// Named columns of equal length.
struct Table {
  std::vector<std::string> names;
  Columns<Quad> columns;
  bool quad = false;

  void add_row(const std::vector<Quad>& row);
};

void write_csv(const Table& table, TextOutput& output);

}  // namespace fuchsian
