// Horner's rule for generalised powers: t^a p + t^b q = t^a (p + t^(b−a) q) where b ≥ a at every x.
// Products are multiplied out, so that negative and positive powers cancel before evaluation.
#include <algorithm>

#include "series/powers.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostParts = 400;
/// A higher power of a sum would cancel if it were multiplied out.
constexpr int kHighestMultipliedPower = 6;

/// t^exponent × cofactor, where no power of t in the cofactor grows as t → 0.
struct Part {
  Expr exponent;
  Expr cofactor;
  /// The cofactor may decay too, as sin(t) does, so no other part is nested into this one.
  bool has_higher_order = false;
};

using Parts = std::vector<Part>;

class Merger {
 public:
  explicit Merger(Samples& samples) : samples_(samples) {}

  Expr whole(const Expr& e) {
    std::vector<Expr> terms;
    for (const Part& part : parts(e)) terms.push_back(raised(part.cofactor, part.exponent));
    return sum(terms);
  }

 private:
  Expr raised(const Expr& cofactor, const Expr& exponent) {
    return samples_.equal(exponent, 0) ? cofactor : cofactor * time_power(exponent);
  }

  const Parts& parts(const Expr& e) {
    return memoized(done_, e, [&] { return compute(e); });
  }

  Parts compute(const Expr& e) {
    if (!e.depends_on(kOnTimePower)) return {{0, e}};
    switch (e->op) {
      case Op::time_power: return {{e->args[0], 1}};
      case Op::sum: return of_sum(e);
      case Op::product: return of_product(e);
      case Op::select: return of_select(e);
      default: {
        std::vector<Expr> args = e->args;
        args[0] = whole(args[0]);
        return {{0, with_args(e, args), e->op != Op::power && !is_exp(e)}};
      }
    }
  }

  Parts of_sum(const Expr& e) {
    Parts all;
    if (e->value != 0) all.push_back({0, e->value});
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      for (const Part& part : parts(e->args[i])) {
        all.push_back({part.exponent, e->weights[i] * part.cofactor, part.has_higher_order});
      }
    }
    return nested(all);
  }

  bool is_bounded(const Parts& all) {
    return std::ranges::all_of(all, [&](const Part& part) {
      return samples_.values(part.exponent).min() > -kExponentSlack;
    });
  }

  Parts of_product(const Expr& e) {
    Parts result = {{0, 1}};
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      const int power = e->powers[i];
      Parts factor = power > 0 ? parts(e->args[i]) : Parts{{0, 1 / whole(e->args[i])}};
      if (power > kHighestMultipliedPower && factor.size() > 1 && is_bounded(factor)) {
        factor = {{0, whole(e->args[i]), true}};
      }
      for (int n = 0; n < std::abs(power); ++n) {
        Parts next;
        for (const Part& a : result) {
          for (const Part& b : factor) {
            next.push_back({a.exponent + b.exponent, a.cofactor * b.cofactor,
                            a.has_higher_order || b.has_higher_order});
          }
        }
        if (next.size() > kMostParts) throw NoExpansion(e, true);
        result = nested(next);
      }
    }
    return result;
  }

  Parts of_select(const Expr& e) {
    const Expr& condition = e->args[0];
    Parts all = parts(e->args[1]);
    for (Part& part : all) part.cofactor = select(condition, part.cofactor, 0);
    if (!condition.is_static()) {
      all[0].cofactor =
          all[0].cofactor + select(condition, 0, raised(e->args[2], -all[0].exponent));
      return all;
    }
    for (const Part& part : parts(e->args[2])) {
      all.push_back({part.exponent, select(condition, 0, part.cofactor), part.has_higher_order});
    }
    return nested(all);
  }

  /// Horner's rule: nests each part into the one with the greatest exponent that nowhere exceeds
  /// its own.
  Parts nested(Parts all) {
    const auto mean_exponent = [&](const Part& part) {
      return samples_.values(part.exponent).sum();
    };
    std::ranges::stable_sort(
        all, [&](const Part& a, const Part& b) { return mean_exponent(a) < mean_exponent(b); });
    for (std::size_t i = all.size(); i-- > 1;) {
      for (std::size_t outer = i; outer-- > 0;) {
        const Sampled excess =
            samples_.values(all[i].exponent) - samples_.values(all[outer].exponent);
        const bool level = excess.max() < kExponentSlack;
        const bool fits = level ? all[outer].has_higher_order == all[i].has_higher_order
                                : !all[outer].has_higher_order;
        if (excess.min() < -kExponentSlack || !fits) continue;
        all[outer].cofactor =
            all[outer].cofactor + raised(all[i].cofactor, all[i].exponent - all[outer].exponent);
        all.erase(all.begin() + static_cast<std::ptrdiff_t>(i));
        break;
      }
    }
    return all;
  }

  Samples& samples_;
  ExprMap<Parts> done_;
};

}  // namespace

Expr merge_powers(const Expr& e, Samples& samples) { return Merger(samples).whole(e); }

}  // namespace fuchsian
