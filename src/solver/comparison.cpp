#include "solver/comparison.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace fuchsian {
namespace {

/// At this many times, the comparison also covers the whole grid and the derived fields.
constexpr std::size_t kCloseLooks = 8;

template <class Real>
std::vector<double> scaled_differences(FieldEvaluator<Real>& fields, const Snapshot<Real>& a,
                                       const Snapshot<Real>& b) {
  Columns<Real> columns = fields(a);
  const Columns<Real>& better = fields(b);
  std::vector<double> differences;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t j = 0; j < columns[i].size(); ++j) columns[i][j] -= better[i][j];
    // A field that overflows is reported when it is written.
    const double difference = sup_norm(columns[i]) / std::max(1.0, sup_norm(better[i]));
    differences.push_back(std::isfinite(difference) ? difference : 0);
  }
  return differences;
}

}  // namespace

template <class Real>
Difference compare(const Model& model, const Request& request, const Run<Real>& run,
                   const Run<Real>& check, std::size_t outputs,
                   const std::function<bool()>& should_stop) {
  std::vector<std::string> names = model.unknowns;
  std::vector<int> digits_lost(names.size());
  for (const Field& field : model.fields) {
    if (field.digits_lost <= 0 || !contains(request.fields, field.name)) continue;
    names.push_back(field.name);
    digits_lost.push_back(field.digits_lost);
  }
  FieldEvaluator<Real> where_asked(model, model.unknowns);
  where_asked.set_places(request.places);
  FieldEvaluator<Real> everywhere(model, names);
  everywhere.set_places({run.outcome.points, {}});

  Difference result;
  const auto include = [&](const std::vector<double>& differences, Quad tau) {
    for (std::size_t i = 0; i < differences.size(); ++i) {
      const double share = differences[i] / std::pow(10, digits_lost[i]);
      if (digits_lost[i] == 0 && share > result.unknowns) {
        result.unknowns = share;
        result.worst_tau = static_cast<double>(tau);
      } else if (digits_lost[i] > 0 && share > result.derived_share) {
        result.derived = differences[i];
        result.derived_share = share;
        result.derived_field = names[i];
      }
    }
  };
  const std::size_t stride = (outputs + kCloseLooks - 1) / kCloseLooks;
  for (std::size_t index = 0; index < outputs && !should_stop(); ++index) {
    const Snapshot<Real> a = run.snapshot(index);
    const Snapshot<Real> b = check.snapshot(index);
    include(scaled_differences(where_asked, a, b), a.tau);
    if ((outputs - 1 - index) % stride == 0) include(scaled_differences(everywhere, a, b), a.tau);
  }
  if (run.outcome.ending == Ending::at_zero && check.outcome.ending == Ending::at_zero) {
    const Quad tau = run.snapshot(run.outputs()).tau;
    const Quad shift = math::abs(tau - check.snapshot(check.outputs()).tau);
    // The zero's time gets the tolerance as an absolute error up to t = 10, and then a relative
    // one.
    include({static_cast<double>(shift * std::min<Quad>(math::exp(tau), 10))}, tau);
  }
  return result;
}

double shared_round_off(const Model& model, double epsilon) {
  double steepness = 0;
  for (std::size_t m = 0; m < model.profile.amplitudes.size(); ++m) {
    steepness =
        std::max(steepness, static_cast<double>(m) * std::min(1.0, model.profile.amplitudes[m]));
  }
  return epsilon * (2 + 2 * steepness);
}

template Difference compare(const Model&, const Request&, const Run<double>&, const Run<double>&,
                            std::size_t, const std::function<bool()>&);
template Difference compare(const Model&, const Request&, const Run<Quad>&, const Run<Quad>&,
                            std::size_t, const std::function<bool()>&);

}  // namespace fuchsian
