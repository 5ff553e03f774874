#pragma once

#include "input/naming.hpp"
#include "input/problem_file.hpp"

namespace fuchsian {

/// Turns the entries of a problem file into formulas and numbers. Members throw Error.
class FormulaReader {
 public:
  /// The tables that are read, their errors and the digits that are typed go into `problem`.
  FormulaReader(ProblemFile& problem, const Naming& naming);

  /// Tables need the period and the tolerance, which may themselves use parameters.
  void allow_tables() { allows_tables_ = true; }
  /// Once the numbers that place the variable are read.
  void set_variable(const Variable& variable);
  void declare_unknown(const Entry& field, int index);
  /// Makes run-time constants of these parameters, and returns the values that they had.
  std::vector<Quad> open_parameters(const std::vector<std::string>& names);
  /// Reads every parameter, so that a fault in an unused one shows too.
  void read_all_parameters();

  /// Those that are not plain numbers, in the order written.
  [[nodiscard]] std::vector<std::pair<std::string, Expr>> varying_parameters() const;

  /// The others, and their values.
  [[nodiscard]] std::map<std::string, double> numbers() const;

  Expr equation(const Entry& entry);
  Expr function_of_t_and_x(const Entry& entry);
  Expr function_of_x(const Entry& entry);
  /// A run-time constant in it has its generic value.
  Quad number(const Entry& entry);
  /// The value of a key, or `otherwise` if the table lacks it.
  Quad number(const Entry& table, std::string_view key, Quad otherwise);
  /// A whole number within bounds.
  long count(const Entry& entry, long least, long most);

  /// A run-time constant stood where a number is needed, and gave its generic value.
  bool fixed_a_constant = false;

 private:
  Expr read(const Entry& entry, bool is_equation);
  Expr read_table(const Entry& entry);
  void read_parameters_of(const Entry& entry);
  [[nodiscard]] std::vector<const Entry*> unread_parameters_in(const Entry& entry) const;
  Expr parse(const Entry& entry, bool is_equation);

  ProblemFile& problem_;
  bool allows_tables_ = false;
  std::map<std::string, const Entry*> parameters_;
  std::map<std::string, Expr> values_;
  Scope scope_;
  std::size_t terms_ = 0;
};

}  // namespace fuchsian
