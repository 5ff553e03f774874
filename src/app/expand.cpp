#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/printer.hpp"
#include "model/expansion.hpp"
#include "output/json.hpp"
#include "verify/delivery.hpp"

namespace fuchsian {
namespace {

constexpr int kHighestOrder = 100;
constexpr long kBudget = 60'000;
constexpr std::size_t kMostNodes = 20'000;
constexpr double kLongestPrint = 4e6;
constexpr std::size_t kDefaultPoints = 64;

[[noreturn]] void too_large(int order, int feasible, bool to_print) {
  fail(Failure::input, "The expansion of order {} is too large to {}. Order {} would do{}.", order,
       to_print ? "print" : "compute", feasible,
       to_print ? "; --csv gives the values of higher ones" : "");
}

void iterate(Expansion& expansion, int order, bool to_print) {
  for (int reached = 1; reached < order; ++reached) {
    try {
      if (nodes_of(expansion.remainders()).size() > kMostNodes) too_large(order, reached, false);
      expansion.advance();
    } catch (const NoExpansion& error) {
      if (!error.too_long()) throw;
      too_large(order, reached, false);
    }
    if (to_print && printed_length(sum(expansion.remainders())) > kLongestPrint)
      too_large(order, reached, true);
  }
}

void print_unknown(const Model& model, const Expansion& expansion, std::size_t i, bool latex,
                   Json& json, std::string& text) {
  const FuchsianForm& form = model.forms[i];
  const Notation notation = latex ? Notation::latex : Notation::plain;
  std::vector<Term> terms = form.added;
  for (const Term& term : expansion.terms(i))
    terms.push_back({term.exponent + form.scale, term.coefficient});
  const auto printed = [&](const Expr& e) { return to_string(e, notation, {}, model.variable); };
  std::string formula = printed(form.leading);
  Json list = Json::array();
  for (const Term& term : terms) {
    const std::vector<Expr> polynomial =
        coefficients_in(term.coefficient).value_or(std::vector{term.coefficient});
    for (std::size_t n = 0; n < polynomial.size(); ++n) {
      if (polynomial[n].is(0)) continue;
      const int power = static_cast<int>(n);
      list.push_back({{"coefficient", to_string(polynomial[n], notation)},
                      {"exponent", to_string(term.exponent, notation)},
                      {"log_power", power}});
      const std::string piece =
          printed(polynomial[n] * time_power(term.exponent) * pow(coordinate_tau(), power));
      formula += piece[0] == '-' ? "\n    - " + piece.substr(1) : "\n    + " + piece;
    }
  }
  const std::string& name = model.unknowns[i];
  json["fields"][name] = {{"formula", formula},
                          {"leading", printed(form.leading)},
                          {"terms", list},
                          {"error_rate", expansion.error_order(i)}};
  text += fmt::format("{} = {}\n", latex ? latex_name(name) : name, formula);
}

template <class Real>
void give_values(const Model& model, const Expansion& expansion, Request request, Sink& sink) {
  std::optional<StateEvaluator<Quad>> wide;
  const std::vector<Expr> remainders = expansion.remainders();
  std::vector<Expr> formulas;
  for (const std::string& name : request.fields) {
    formulas.push_back(replace_unknowns(model.field_formula(name, kEarly), [&](Unknown u) {
      const Expr whole = unknown(u.field, u.d_tau, u.d_x);
      return u.field == kWinding.field ? whole : substitute(whole, remainders);
    }));
  }
  Places& places = request.places;
  if (places.points == 0) places.points = model.has_x ? kDefaultPoints : 1;
  const bool quad = !std::is_same_v<Real, double>;
  sink.begin(layout_of(model, request, request.times.size(), quad));
  StateEvaluator<Real> evaluator(formulas, model, kEarly);
  evaluator.set_places(places);
  for (const Time& time : request.times) {
    OutputRow row{time, {}, {}};
    if (time.is_origin() ? row.take(values_at_origin(model, request), quad)
                         : row.take(evaluator({kEarly, time.tau, {{0}}}), quad)) {
      sink.add(row);
      continue;
    }
    // A power of t may overflow a double where its term does not.
    if (!wide) wide.emplace(formulas, model, kEarly).set_places(places);
    row = {time, {}, {}};
    if (!row.take((*wide)({kEarly, time.tau, {{0}}}), quad)) {
      fail(
          Failure::unsolved,
          "The expansion of {} overflows at {} = {:g}. Drop that field or that time from [output].",
          request.fields[row.values.size()], model.variable.name, static_cast<double>(time.t));
    }
    sink.add(row);
  }
}

}  // namespace

Report expand(ProblemSource source, int order, bool latex, Sink* values) {
  if (order < 1 || order > kHighestOrder) {
    fail(Failure::input,
         "--order {}: the order runs from 1, the leading term, to the limit of {}. A small order "
         "would do.",
         order, kHighestOrder);
  }
  ProblemFile problem = read_problem(std::move(source));
  problem.options.accept_resonance = true;
  const Model model = build_model(problem);
  if (model.cauchy_tau) {
    fail(Failure::input, "{}: `expand` needs data on the singularity. {}", problem.source.name,
         model.may_hide_features ? "Give them there, without [domain] start."
                                 : "`fuchsian asymptotics` finds them from Cauchy data.");
  }
  if (const Entry* transform = problem.document.section("gowdy").find("transform")) {
    transform->refuse(
        "a spacetime with spikes has no expansion that holds at every x. Remove the key, to expand "
        "the smooth one.");
  }
  const Request request = request_for(problem, model);
  Report report;
  report.warnings = model.warnings;
  Json json = {{"order", order}, {"fields", Json::object()}, {"warnings", model.warnings}};
  try {
    Expansion expansion(model, problem.settings.quad, kBudget);
    iterate(expansion, order, values == nullptr);
    if (values != nullptr) {
      (problem.settings.quad ? give_values<Quad> : give_values<double>)(model, expansion, request,
                                                                        *values);
    }
    for (std::size_t i = 0; values == nullptr && i < model.unknowns.size(); ++i)
      print_unknown(model, expansion, i, latex, json, report.text);
  } catch (const NoExpansion& error) {
    fail(Failure::unsolved,
         "The solution is not a sum of powers of t and ln t that decay at every x, and turn alike "
         "at every x: it holds {}. `solve` does not need such an expansion.",
         to_string(error.culprit(), Notation::brief));
  }
  report.json = to_text(json, 2);
  return report;
}

}  // namespace fuchsian
