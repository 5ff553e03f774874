#include "output/csv_writer.hpp"

#include "base/text.hpp"

namespace fuchsian {

// Names of fields hold letters, digits, _ and primes alone, so none needs quotes.
void CsvSink::begin(const Layout& layout) {
  quad_ = layout.quad;
  for (const Quad x : layout.x) x_.push_back(layout.shows_x ? "," + digits_of(x, quad_) : "");
  output_.write(layout.variable + (layout.shows_x ? ",x," : ",") + join(layout.fields, ",") + "\n");
}

void CsvSink::add(const OutputRow& row) {
  const std::string t = digits_of(row.time.t, quad_);
  std::string line;
  for (std::size_t j = 0; j < x_.size(); ++j) {
    line.assign(t).append(x_[j]);
    for (std::size_t i = 0; i < row.values.size(); ++i) {
      line.append(",").append(quad_ ? to_decimal(row.exact[i][j]) : to_decimal(row.values[i][j]));
    }
    output_.write(line += '\n');
  }
}

void Table::add_row(const std::vector<Quad>& row) {
  columns.resize(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) columns[i].push_back(row[i]);
}

void write_csv(const Table& table, TextOutput& output) {
  output.write(join(table.names, ",") + "\n");
  for (std::size_t j = 0; !table.columns.empty() && j < table.columns[0].size(); ++j) {
    std::vector<std::string> cells;
    for (const std::vector<Quad>& column : table.columns)
      cells.push_back(digits_of(column[j], table.quad));
    output.write(join(cells, ",") + "\n");
  }
}

}  // namespace fuchsian
