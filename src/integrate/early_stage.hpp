// When the early stage ends. It evolves the remainders w of v = v₀ + t^s w, which is a good form
// until v₀ is so much larger than v that they cancel, or an argument leaves the range of its
// series.
#pragma once

#include "formula/calculus.hpp"
#include "model/model.hpp"

namespace fuchsian {

class EarlyStageTest {
 public:
  explicit EarlyStageTest(const Model& model) : formulas_(model.stages[kEarly].expansion_ratios) {
    const Stage& early = model.stages[kEarly];
    expansion_ratios_ = formulas_.size();
    // A wave whose exponents vary has a fixed time for the change.
    if (!model.may_hide_features || (model.has_x && model.late_stage_tau)) return;
    for (std::size_t i = 0; i < model.forms.size(); ++i) {
      const Expr known = model.forms[i].known_part();
      const Expr& value = early.values[i];
      formulas_.insert(formulas_.end(),
                       {known, d_tau(known), value, on_solutions(d_tau(value), early.equations),
                        time_power(model.forms[i].scale)});
    }
  }

  [[nodiscard]] const std::vector<Expr>& formulas() const { return formulas_; }

  /// `size(k)` is that of formula k. `set_ceiling(i, ...)` gets the greatest error scale of
  /// remainder i: the size of w that makes max(1, |v|).
  template <class Size, class Ceiling>
  bool is_over(const Size& size, const Ceiling& set_ceiling) const {
    bool over = false;
    for (std::size_t k = 0; k < expansion_ratios_; ++k) over = over || size(k) > 1;
    for (std::size_t i = 0, k = expansion_ratios_; k < formulas_.size(); k += 5) {
      over = over || size(k) + size(k + 1) > 4 * (size(k + 2) + size(k + 3));
      const double ceiling = std::max(1.0, size(k + 2)) / size(k + 4);
      set_ceiling(i++, ceiling > 0 ? ceiling : INFINITY);
    }
    return over;
  }

 private:
  /// The expansion ratios; then for each unknown v₀, Dv₀, v, Dv and t^s.
  std::vector<Expr> formulas_;
  std::size_t expansion_ratios_ = 0;
};

}  // namespace fuchsian
