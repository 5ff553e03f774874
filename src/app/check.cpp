#include <fmt/core.h>

#include "app/commands.hpp"
#include "base/text.hpp"
#include "formula/printer.hpp"
#include "gowdy/models.hpp"
#include "gowdy/theory.hpp"
#include "integrate/start_time.hpp"
#include "output/json.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

Json json_of(const Range& range) { return {range.low + 0.0, range.high + 0.0}; }

Json json_of(const std::vector<Subinterval>& intervals) {
  Json list = Json::array();
  for (const auto [from, to] : intervals) list.push_back({from, to});
  return list;
}

std::string places(const std::vector<Subinterval>& intervals) {
  return intervals.empty() ? "no x" : describe(intervals);
}

class Findings {
 public:
  explicit Findings(const ProblemFile& problem) : problem_(problem), model_(build_model(problem)) {}

  Report report() {
    if (const auto* data = std::get_if<SingularData>(&problem_.system)) {
      const GowdyTheory theory = apply_gowdy_theory(*data, model_);
      add_verdict(theory.verdict);
      add_forms();
      add_gowdy(theory);
    } else if (std::holds_alternative<CauchyData>(problem_.system)) {
      add_verdict({"yes",
                   "The data are given at a regular time, and Gowdy solutions exist for all t > 0 "
                   "(Moncrief, 1981)."});
    } else {
      add_verdict(judge_typed_system(model_));
      add_forms();
    }
    if (momentum_defect(model_)) {
      line("Momentum defect: {:.15g}", static_cast<double>(*momentum_defect(model_)));
    }
    if (const auto name = entry_in<std::string>(model_.entries, "variable"))
      line("The variable is {}.", *name);
    if (const auto notes = entry_in<std::vector<std::string>>(model_.entries, "free_terms")) {
      for (const std::string& note : *notes) line("{}", note);
    }
    add_entries(model_.entries, problem_.settings.quad, json_);
    json_["warnings"] = model_.warnings;
    Report result{to_text(json_, 2), text_, {}, model_.warnings, {}, model_.obstacle};
    if (!model_.obstacle.empty() && !model_.undecided) result.failure = Failure::unsolved;
    return result;
  }

 private:
  template <class... Args>
  void line(fmt::format_string<Args...> format, Args&&... args) {
    text_ += fmt::format(format, std::forward<Args>(args)...) + "\n";
  }

  [[nodiscard]] std::string brief(const Expr& e) const {
    return to_string(e, Notation::brief, {}, model_.variable);
  }

  [[nodiscard]] std::string formula_text(const Expr& e) const {
    constexpr double kLongestWhole = 2000;
    return printed_length(e) < kLongestWhole ? to_string(e, Notation::plain, {}, model_.variable)
                                             : brief(e);
  }

  void add_verdict(const Verdict& verdict) {
    json_ = {{"well_posed", verdict.well_posed},
             {"reason", verdict.reason},
             {"covered_by_theorem", verdict.well_posed == "yes"},
             {"formally_consistent", model_.undecided ? Json() : Json(verdict.well_posed != "no")}};
    line("Well posed: {}. {}", verdict.well_posed, verdict.reason);
  }

  void add_forms() {
    json_["fields"] = Json::object();
    if (!model_.indicial || model_.undecided) return;
    if (model_.second_order.empty()) {
      add_exponents();
    } else {
      add_second_order_forms();
    }
    add_decay();
  }

  void add_exponents() {
    std::vector<Expr> formulas = model_.indicial->scales;
    for (const Indicial::Coupling& coupling : model_.indicial->couplings)
      formulas.push_back(coupling.limit);
    Samples samples(formulas, model_.extent, false);
    const std::vector<FreeMode> modes = model_.indicial->modes(samples);
    for (std::size_t i = 0; i < model_.forms.size(); ++i) {
      const FuchsianForm& form = model_.forms[i];
      Json exponents = Json::array();
      std::vector<std::string> texts;
      for (const FreeMode& mode : modes) {
        if (std::count(mode.unknowns.begin(), mode.unknowns.end(), i) == 0) continue;
        Sampled own = mode.exponent + samples.values(form.scale);
        own[std::abs(own) < 1e-10] = 0;
        const Range range{own.min(), own.max()};
        exponents.push_back({{"real", json_of(range)}, {"imaginary", mode.frequency}});
        texts.push_back(describe(range) +
                        (mode.frequency > 1e-7 ? fmt::format(" +- {:.6g} i", mode.frequency) : ""));
      }
      const std::string& name = model_.unknowns[i];
      json_["fields"][name] = {{"order", model_.indicial->orders[i]},
                               {"leading", formula_text(form.known_part())},
                               {"scale", formula_text(form.scale)},
                               {"exponents", exponents}};
      line("\n{}: of order {}\n  leading term: {}", name, model_.indicial->orders[i],
           brief(form.known_part()));
      line("  free terms: {}^mu, with mu = {}", model_.variable.distance(), join(texts, "; "));
      line("  the remainder is small against {}", brief(time_power(form.scale)));
    }
  }

  void add_second_order_forms() {
    const bool sound = model_.obstacle.empty();
    const std::vector<Dissipation> dissipation =
        sound ? energy_dissipation(model_) : std::vector<Dissipation>();
    const std::size_t count = model_.may_hide_features ? model_.forms.size() : 2;
    for (std::size_t i = 0; i < count; ++i) {
      add_form(model_.unknowns[i], model_.second_order[i], model_.forms[i].known_part());
      if (!sound) continue;
      Json& field = json_["fields"][model_.unknowns[i]];
      field["dissipation_positive"] = json_of(dissipation[i].positive);
      field["dissipation_margin"] = dissipation[i].margin;
      if (model_.has_x)
        line("  The energy dissipation matrix is positive for {}.",
             dissipation[i].everywhere ? "all x" : places(dissipation[i].positive));
    }
  }

  void add_decay() {
    const bool sound = model_.obstacle.empty();
    json_["decay_rate"] = model_.decay;
    json_["limiting_term"] = model_.slowest_term;
    if (std::isfinite(model_.decay)) {
      line("\nDecay rate: epsilon = {:.6g}{}.", model_.decay,
           model_.slowest_term.empty() ? "" : ", set by " + model_.slowest_term);
    } else if (sound) {
      const std::vector<Expr> sources = zero_expansion(model_).residuals;
      const bool exact =
          std::all_of(sources.begin(), sources.end(), [](const Expr& e) { return e.is(0); });
      line("\n{}", exact ? "The leading term solves the equations exactly."
                         : "No power of t was found in the source. That need not make it zero: it "
                           "may set in later.");
    }
    if (sound) add_start();
  }

  void add_form(const std::string& name, const SecondOrderForm& form, const Expr& leading) {
    const std::vector<double>& x = model_.profile.x;
    const Exponents exponents = exponents_of(form);
    json_["fields"][name] = {{"a", formula_text(form.a)},
                             {"b", formula_text(form.b)},
                             {"speed_squared", formula_text(form.speed_squared * time_power(-2))},
                             {"leading", formula_text(leading)},
                             {"lambda1", json_of(range_of(exponents.first, x))},
                             {"lambda2", json_of(range_of(exponents.second, x))},
                             {"imaginary_part", json_of(range_of(exponents.imaginary, x))}};
    line("\n{0}: D(D({0})) + 2 a D({0}) + b {0} = {1}^2 c^2 dx(dx({0})) + f", name,
         model_.variable.distance());
    line("  a = {}\n  b = {}\n  c^2 = {}", brief(form.a), brief(form.b),
         brief(form.speed_squared * time_power(-2)));
    line("  {}", describe_exponents(form, x));
    line("  leading term: {}", brief(leading));
  }

  void add_start() {
    const double tolerance = problem_.settings.tolerance;
    try {
      const double start = StartResidual(model_, zero_expansion(model_))
                               .start_time(kStartShare * tolerance, -0.5)
                               .tau;
      json_["start_tau"] = start;
      line("A start with zero remainder needs tau = {:g} for the tolerance {:g}.", start,
           tolerance);
    } catch (const Error& error) {
      json_["start_tau"] = nullptr;
      line("{}", error.what());
    }
  }

  void add_gowdy(const GowdyTheory& theory) {
    const auto applies = [](bool holds) { return holds ? "applies" : "does not apply"; };
    json_["k"] = json_of(theory.k);
    json_["lemmas"] = {{"finite_differentiability", theory.finite_differentiability},
                       {"smooth", theory.smooth},
                       {"constant_q", theory.constant_q}};
    line("\nk is {}.", describe(theory.k));
    line("  The lemma for finite differentiability (0 < k < 3/4) {}.",
         applies(theory.finite_differentiability));
    line("  The lemma for smooth data (0 < k < 1) {}.", applies(theory.smooth));
    line("  The lemma for constant q (k > 0) {}.", applies(theory.constant_q));
    json_["weights"] = nullptr;
    if (theory.weights) {
      const auto& [alpha1, alpha2, epsilon] = *theory.weights;
      json_["weights"] = {
          {"alpha1", formula_text(alpha1)}, {"alpha2", formula_text(alpha2)}, {"epsilon", epsilon}};
      line("  Admissible weights: alpha1 = {}, alpha2 = {}, with epsilon = {:.6g}.", brief(alpha1),
           brief(alpha2), epsilon);
    }
    json_["order_needed"] = theory.order_needed ? Json(*theory.order_needed) : Json();
    if (theory.order_needed)
      line("  The main theorem needs an asymptotic solution of order {}.", *theory.order_needed);
    json_["curvature_singularity"] = json_of(theory.curvature_singularity);
    json_["horizon"] = json_of(theory.horizon);
    if (!model_.obstacle.empty()) return;
    line("t = 0 is a curvature singularity for {}, and a Cauchy horizon for {}.",
         places(theory.curvature_singularity), places(theory.horizon));
  }

  const ProblemFile& problem_;
  Model model_;
  Json json_;
  std::string text_;
};

}  // namespace

Report check(ProblemSource source) {
  const ProblemFile problem = read_problem(std::move(source));
  try {
    return Findings(problem).report();
  } catch (const NoExpansion& error) {
    throw Error(Failure::unsolved, "The equations are too large to analyse, at " +
                                       to_string(error.culprit(), Notation::brief) +
                                       ". Simplify them.");
  }
}

}  // namespace fuchsian
