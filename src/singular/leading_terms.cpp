#include "singular/leading_terms.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "series/harmonics.hpp"
#include "singular/expansion.hpp"

namespace fuchsian {
namespace {

constexpr int kMostAddedOrders = 40;

class Completion {
 public:
  Completion(const TypedSystem& system, const std::vector<Expr>& sides, const ModelOptions& options,
             Powers& powers, Model& model)
      : system_(system),
        fields_(system.fields),
        sides_(sides),
        options_(options),
        powers_(powers),
        samples_(powers.samples()),
        model_(model),
        finder_(system, sides, powers, model.forms) {}

  void run() {
    finder_.find_leading_terms();
    for (int round = 0;; ++round) {
      finder_.update();
      model_.forms_found = true;
      model_.decay = INFINITY;
      bool complete = true;
      for (std::size_t i = 0; i < fields_.size(); ++i) complete = examine(i, round) && complete;
      if (complete) break;
    }
  }

 private:
  [[nodiscard]] std::string brief(const Expr& e) const { return system_.brief(e); }

  /// True if the source of equation i decays fast enough.
  bool examine(std::size_t i, int round) {
    const Expr residual =
        substitute(sides_[i] - unknown(static_cast<int>(i), 2), model_.known_parts());
    bool complete = true;
    for (const Term& term : powers_.lowest_terms(powers_.exposed(residual))) {
      if (!is_finite(term.coefficient)) throw NoExpansion(sides_[i]);
      const Expr excess = term.exponent - model_.forms[i].scale;
      const double decay =
          std::min(range_of(excess, samples_.x()).low,
                   Sampled(samples_.values(excess) + powers_.order(term.coefficient)).min());
      if (decay <= kExponentSlack) {
        model_.decay = std::min(model_.decay, decay);
        supply(i, term, round);
        complete = false;
      } else if (was_given(i, term)) {
        misfit(i, term);
      } else if (decay < model_.decay) {
        model_.decay = decay;
        model_.slowest_term =
            fmt::format("{} in the equation of {}", brief(term.formula()), fields_[i].name);
      }
    }
    return complete;
  }

  /// Whether the user's leading term spells out a term with this exponent.
  bool was_given(std::size_t i, const Term& term) {
    return fields_[i].spelling == TypedField::Spelling::leading &&
           spells_out(powers_.exposed(model_.forms[i].leading), term.exponent, powers_);
  }

  void supply(std::size_t i, const Term& source, int round) {
    if (!harmonics_of(source.coefficient)) beyond_reach(i, source);
    FuchsianForm& form = model_.forms[i];
    const std::vector<Term> dominant = powers_.lowest_terms(powers_.exposed(form.leading));
    const Sampled floor = dominant.empty() ? Sampled(-samples_.values(exponents_of(form).first))
                                           : powers_.order(dominant);
    if (somewhere_at_most(powers_.order(source), floor)) {
      if (was_given(i, source)) misfit(i, source);
      too_slow(i, source, "It is as large as the leading term, so no higher term can absorb it.");
    }
    if (round == kMostAddedOrders) beyond_reach(i, source);
    const Response response = respond(form, 2, source, samples_);
    if (response.crossing) {
      too_slow(i, source,
               fmt::format("At x = {:.4g} it is in resonance with a free term, but not at other x, "
                           "so no smooth term can absorb it.",
                           *response.crossing));
    }
    if (response.resonant && !options_.accept_resonance) resonance(i, source, response.term);
    if (!response.resonant && was_given(i, source)) misfit(i, source);
    powers_.add(form.added, response.term);
  }

  [[nodiscard]] std::string exponents(std::size_t i) const {
    return describe_exponents(model_.forms[i], samples_.x());
  }

  [[noreturn]] void misfit(std::size_t i, const Term& term) const {
    fail(
        Failure::unsolved,
        "{0} does not fit the equation. With that solved for D(D({1})), the term {2} is left over. "
        "The free terms are {3}^(-lambda1) and {3}^(-lambda2), with {4}. Correct or remove the "
        "term "
        "with that power.",
        fields_[i].data_place, fields_[i].name, brief(term.formula()), system_.variable.distance(),
        exponents(i));
  }

  [[nodiscard]] std::string slow_source(std::size_t i, const Term& term) const {
    return fmt::format(
        "{}: the source decays too slowly. On the leading term, {} is left over, with the exponent "
        "{}, but it must be small against {}^({}); the exponents are {}. ",
        fields_[i].equation_place, brief(term.formula()),
        describe(range_of(term.exponent, samples_.x())), system_.variable.distance(),
        brief(model_.forms[i].scale), exponents(i));
  }

  [[noreturn]] void too_slow(std::size_t i, const Term& term, const std::string& reason) const {
    throw Error(Failure::unsolved, slow_source(i, term) + reason);
  }

  [[noreturn]] void beyond_reach(std::size_t i, const Term& term) const {
    throw Undecided(slow_source(i, term) + "Add the terms that absorb it to `leading`.");
  }

  [[noreturn]] void resonance(std::size_t i, const Term& source, const Term& cure) const {
    const Expr whole = model_.forms[i].known_part() + cure.formula();
    fail(Failure::unsolved,
         "{}: resonance. The source {} has the power of t of a free term ({}), so the solution "
         "needs the logarithmic term {}, and the coefficient of that power depends on the unit of "
         "t in the logarithm. To choose it, write leading = \"{}\".",
         fields_[i].equation_place, brief(source.formula()), exponents(i), brief(cure.formula()),
         system_.whole(whole));
  }

  const TypedSystem& system_;
  const std::vector<TypedField>& fields_;
  const std::vector<Expr>& sides_;
  const ModelOptions& options_;
  Powers& powers_;
  Samples& samples_;
  Model& model_;
  FormFinder finder_;
};

}  // namespace

void complete_leading_terms(const TypedSystem& system, const std::vector<Expr>& sides,
                            const ModelOptions& options, Powers& powers, Model& model) {
  Completion(system, sides, options, powers, model).run();
}

}  // namespace fuchsian
