// The unknowns and their derivatives over one step, in double: a polynomial Σ cₙ sⁿ at each point.
// Its range on an interval is bounded by the centred form, P(m) ± Σ |P⁽ⁿ⁾(m)| rⁿ/n!.
#pragma once

#include <map>
#include <tuple>

#include "base/interval.hpp"
#include "model/model.hpp"

namespace fuchsian {

class StepPolynomials {
 public:
  /// Gives a column of the state, as [order][point].
  using Source = std::function<void(std::size_t column, Columns<double>&)>;

  explicit StepPolynomials(const Tape& tape) : tape_(tape) {}

  void begin(Source source, const Space& space, double unit);

  /// At each point, the values for s in `s`.
  const std::vector<Interval>& values(Unknown u, Interval s);

  /// The same with x-derivatives by differences, which is cheaper and serves to judge the grid.
  const std::vector<Interval>& rough_values(Unknown u, Interval s);

 private:
  struct Entry {
    long step = -1;
    Columns<double> orders;
    Interval s;
    std::vector<Interval> values;  ///< on `s`, unless empty
    Interval rough_s;
    std::vector<Interval> rough_values;
  };

  Entry& entry(Unknown u);
  const Columns<double>& orders(Unknown u);

  const Tape& tape_;
  Space space_;
  Source source_;
  double unit_ = 0;
  long step_ = 0;
  std::map<std::tuple<int, int, int>, Entry> entries_;
};

}  // namespace fuchsian
