#pragma once

#include <map>

#include "formula/parser.hpp"
#include "input/document.hpp"
#include "input/naming.hpp"
#include "input/problem_source.hpp"
#include "model/model.hpp"

namespace fuchsian {

/// Turns the entries of a problem file into formulas and numbers. Members throw Error.
class FormulaReader {
 public:
  /// Tables that are read are added to `source`.
  FormulaReader(const Entry* parameters, const Naming& naming, ProblemSource& source);

  /// Tables need the period and the tolerance, which may themselves use parameters.
  void allow_tables(const ModelOptions& options) { options_ = options; }
  /// Once the numbers that place the variable are read.
  void set_variable(const Variable& variable);
  void declare_unknown(const Entry& field, int index);
  /// From now on these parameters have these values, and the others follow from them.
  void replace_parameters(const std::map<std::string, Expr>& values);
  /// Reads every parameter, so that a fault in an unused one shows too.
  void read_all_parameters();

  /// Those that are no mere numbers, in the order written.
  [[nodiscard]] std::vector<std::pair<std::string, Expr>> varying_parameters() const;

  /// The others, and their values.
  [[nodiscard]] std::map<std::string, double> numbers() const;

  Expr equation(const Entry& entry);
  Expr function_of_t_and_x(const Entry& entry);
  Expr function_of_x(const Entry& entry);
  /// A run-time constant in it has its generic value.
  Quad number(const Entry& entry);
  /// A whole number within bounds.
  long count(const Entry& entry, long least, long most);

  std::vector<std::string> warnings;
  double table_error = 0;
  /// A run-time constant stood where a number is needed, and gave its generic value.
  bool fixed_a_constant = false;
  bool lost_digits = false;  ///< see TypedDigits::exceed_quad
  double least_share = 1;    ///< see TypedDigits

 private:
  Expr read(const Entry& entry, bool is_equation);
  Expr read_table(const Entry& entry);
  void read_parameters_of(const Entry& entry);
  [[nodiscard]] std::vector<const Entry*> unread_parameters_in(const Entry& entry) const;
  Expr parse(const Entry& entry, bool is_equation);

  ProblemSource& source_;
  std::optional<ModelOptions> options_;
  std::map<std::string, const Entry*> parameters_;
  std::map<std::string, Expr> values_;
  TypedDigits digits_;
  Scope scope_;
  std::size_t terms_ = 0;
};

}  // namespace fuchsian
