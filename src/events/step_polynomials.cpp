#include "events/step_polynomials.hpp"

namespace fuchsian {
namespace {

/// Term by term, which is tight where few terms count.
void bound_from_zero(const Columns<double>& orders, double end, std::vector<Interval>& values) {
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = {orders[0][j], orders[0][j]};
  double power = 1;
  for (std::size_t n = 1; n < orders.size(); ++n) {
    power *= end;
    for (std::size_t j = 0; j < values.size(); ++j) {
      const double term = orders[n][j] * power;
      values[j].low += term < 0 ? term : 0;
      values[j].high += term < 0 ? 0 : term;
    }
  }
}

/// By the polynomial's terms about the middle of `s`, or by its ends if it is monotone there.
Interval bound_about_middle(std::vector<double>& terms, Interval s) {
  const double middle = s.middle();
  const double radius = s.width() / 2;
  for (std::size_t k = 0; k + 1 < terms.size(); ++k) {
    for (std::size_t n = terms.size() - 1; n-- > k;) terms[n] += middle * terms[n + 1];
  }
  double reach = 0;
  double bend = 0;
  double ends[2] = {terms[0], terms[0]};
  double power = 1;
  for (std::size_t n = 1; n < terms.size(); ++n) {
    const double term = terms[n] * (power *= radius);
    ends[0] += n % 2 == 0 ? term : -term;
    ends[1] += term;
    reach += std::abs(term);
    bend += (n == 1 ? -1 : static_cast<double>(n)) * std::abs(term);
  }
  return bend < 0 ? Interval::between(ends[0], ends[1]) : Interval::at(terms[0]).widened(reach);
}

bool is_same(Interval a, Interval b) { return a.low == b.low && a.high == b.high; }

}  // namespace

void StepPolynomials::begin(Source source, const Space& space, double unit) {
  source_ = std::move(source);
  space_ = space;
  unit_ = unit;
  ++step_;
}

StepPolynomials::Entry& StepPolynomials::entry(Unknown u) {
  Entry& own = entries_[{u.field, u.d_tau, u.d_x}];
  if (own.step != step_) {
    own.step = step_;
    own.values.clear();
    own.rough_values.clear();
    if (!own.orders.empty()) own.orders[0].clear();
  }
  return own;
}

const Columns<double>& StepPolynomials::orders(Unknown u) {
  Columns<double>& own = entry(u).orders;
  if (!own.empty() && !own[0].empty()) return own;
  const auto column = std::find_if(tape_.state.begin(), tape_.state.end(),
                                   [&](const Tape::Input& input) { return input.unknown == u; });
  if (column != tape_.state.end()) {
    source_(column - tape_.state.begin(), own);
  } else if (u.d_x > 0) {
    own = orders({u.field, u.d_tau, 0});
    for (std::vector<double>& order : own) {
      order = space_.derivative(order, u.d_x);
    }
  } else {
    // D is d/ds over the unit; for a series in t, times 1 + unit s.
    own = orders({u.field, u.d_tau - 1, 0});
    for (std::size_t n = 0; n + 1 < own.size(); ++n) {
      for (std::size_t j = 0; j < own[n].size(); ++j) {
        own[n][j] = static_cast<double>(n + 1) * own[n + 1][j] / unit_ +
                    (tape_.in_t ? static_cast<double>(n) * own[n][j] : 0);
      }
    }
    own.pop_back();
  }
  return own;
}

const std::vector<Interval>& StepPolynomials::values(Unknown u, Interval s) {
  Entry& own = entry(u);
  if (!own.values.empty() && is_same(own.s, s)) return own.values;
  const Columns<double>& polynomials = orders(u);
  own.s = s;
  own.values.resize(polynomials[0].size());
  if (own.values.size() > 1 && s.low == 0) {
    bound_from_zero(polynomials, s.high, own.values);
    return own.values;
  }
  std::vector<double> terms(polynomials.size());
  for (std::size_t j = 0; j < own.values.size(); ++j) {
    for (std::size_t n = 0; n < terms.size(); ++n) terms[n] = polynomials[n][j];
    own.values[j] = bound_about_middle(terms, s);
  }
  return own.values;
}

const std::vector<Interval>& StepPolynomials::rough_values(Unknown u, Interval s) {
  if (u.d_x == 0 || space_.is_patch()) return values(u, s);
  Entry& own = entry(u);
  if (!own.rough_values.empty() && is_same(own.rough_s, s)) return own.rough_values;
  const std::vector<Interval>& lower = rough_values({u.field, u.d_tau, u.d_x - 1}, s);
  const std::size_t count = lower.size();
  const double density = static_cast<double>(count) / static_cast<double>(space_.period);
  own.rough_s = s;
  own.rough_values.resize(count);
  const auto slope = [&](Interval left, Interval right) {
    return Interval::between((right.low - left.low) * density, (right.high - left.high) * density);
  };
  Interval before = slope(lower[count - 1], lower[0]);
  for (std::size_t j = 0; j < count; ++j) {
    const Interval after = slope(lower[j], lower[j + 1 == count ? 0 : j + 1]);
    own.rough_values[j] = hull(before, after);
    before = after;
  }
  return own.rough_values;
}

}  // namespace fuchsian
