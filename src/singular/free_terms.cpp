#include "singular/free_terms.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "singular/fuchsian_form.hpp"

namespace fuchsian {
namespace {

/// Exponents from eigenvalues are good to this.
constexpr double kSameExponent = 1e-7;

/// Whether the data of unknown j set the constant of t^exponent, if only by ruling the term out.
bool is_set(const TypedField& field, const FuchsianForm& form, const Sampled& exponent, bool turns,
            std::size_t logarithms, Powers& powers) {
  const auto at_most = [&](const Sampled& bound) {
    return Sampled(exponent - bound).max() < kSameExponent;
  };
  Samples& samples = powers.samples();
  if (field.spelling == TypedField::Spelling::initial) {
    return at_most(samples.filled(static_cast<double>(field.data.size()) - 1));
  }
  if (field.spelling != TypedField::Spelling::leading) return true;
  const Expr leading = powers.exposed(form.leading);
  const std::vector<Term> lowest = powers.lowest_terms(leading);
  if (lowest.empty()) return at_most(samples.filled(0));
  if (at_most(powers.order(lowest) - 2 * kSameExponent)) return true;
  const std::vector<Term> terms = powers.split(leading, exponent + kSameExponent).terms;
  return std::any_of(terms.begin(), terms.end(), [&](const Term& term) {
    if (std::abs(Sampled(powers.order(term) - exponent)).min() > kSameExponent) return false;
    const auto polynomial = tau_coefficients(term.coefficient);
    return turns || !polynomial || logarithms >= polynomial->size() ||
           !samples.vanishes((*polynomial)[logarithms]);
  });
}

/// "c*r^2"
std::string describe_term(const TypedSystem& system, const Sampled& exponent, double turning) {
  const std::string factor = system.holds_x() ? "c(x)" : "c";
  const std::string t = system.variable.distance();
  if (exponent.max() - exponent.min() > kSameExponent) {
    return fmt::format("{}*{}^mu(x), with mu from about {:.3g} to {:.3g},", factor, t,
                       exponent.min(), exponent.max());
  }
  const std::string phase =
      turning > kSameExponent ? fmt::format("*cos({:.10g}*ln({}) + d)", turning, t) : "";
  if (std::abs(exponent[0]) < kSameExponent) return factor + phase;
  const std::string power = fmt::format("{:.10g}", exponent[0]);
  return fmt::format("{}*{}{}{}", factor, t,
                     power == "1"      ? ""
                     : exponent[0] < 0 ? "^(" + power + ")"
                                       : "^" + power,
                     phase);
}

void require_whole_initial(const TypedSystem& system, std::size_t j, const Sampled& exponent) {
  const double order = std::round(exponent[0]);
  if (std::abs(Sampled(exponent - order)).max() > kSameExponent) return;
  constexpr int kLongestList = 6;
  const int last = static_cast<int>(order);
  if (last >= kLongestList) {
    fail(Failure::input,
         "{}: these values leave the term {} free. Give the solution's first terms, up to that "
         "one, as `leading`.",
         system.fields[j].data_place, describe_term(system, exponent, 0));
  }
  std::vector<std::string> wanted;
  for (int k = 0; k <= last; ++k) wanted.push_back(system.derivative_name(j, k));
  fail(Failure::input,
       "{}: too few values. The equations leave {} free at {}. Give initial = [{}] as they are "
       "there.",
       system.fields[j].data_place, wanted.back(), system.variable.describe_origin(), join(wanted));
}

}  // namespace

std::vector<FreeMode> free_modes(const Model& model, Samples& samples) {
  std::vector<FreeMode> modes;
  if (model.indicial) {
    for (const std::vector<std::size_t>& block : model.indicial->blocks()) {
      for (FreeMode& mode : model.indicial->modes(block, samples)) modes.push_back(std::move(mode));
    }
    return modes;
  }
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    const auto [first, second, imaginary] = exponents_of(model.forms[i]);
    for (const Expr& exponent : {second, first}) {
      modes.push_back(
          {-samples.values(exponent + model.forms[i].scale), samples.values(imaginary).max(), {i}});
    }
  }
  return modes;
}

std::vector<std::string> added_term_warnings(const TypedSystem& system, const Model& model,
                                             Samples& samples) {
  std::vector<std::string> warnings;
  for (std::size_t i = 0; !model.indicial && i < model.forms.size(); ++i) {
    std::vector<Term> terms = model.forms[i].added;
    std::erase_if(terms, [&](const Term& term) {
      return !somewhere_at_most(samples.values(term.exponent),
                                -samples.values(exponents_of(model.forms[i]).second));
    });
    if (terms.empty()) continue;
    warnings.push_back(fmt::format(
        "The leading term of {0} left a source that decays too slowly, so the terms that the "
        "equation dictates were added to it: {1}. They count as part of {0}_remainder.",
        system.fields[i].name, system.brief(total(terms))));
  }
  return warnings;
}

void say_which_solution(const TypedSystem& system, Powers& powers, Model& model) {
  Samples& samples = powers.samples();
  std::ranges::copy(added_term_warnings(system, model, samples),
                    std::back_inserter(model.warnings));
  std::vector<std::string> notes;
  // One term of one unknown answers for one mode, where several have its exponent.
  std::vector<std::pair<std::size_t, double>> taken;
  for (const FreeMode& mode : free_modes(model, samples)) {
    const auto exponent = [&](std::size_t j) -> Sampled {
      return mode.exponent + samples.values(model.forms[j].scale);
    };
    const bool turns = mode.turning > kSameExponent;
    const auto repeats = [&](std::size_t j) -> std::size_t {
      return std::count_if(taken.begin(), taken.end(), [&](const auto& term) {
        return term.first == j && std::abs(term.second - mode.exponent.sum()) < kSameExponent;
      });
    };
    // In one equation by itself, each repeat of an exponent brings a logarithm.
    std::vector<std::size_t> open = mode.unknowns;
    const bool alone = open.size() == 1 &&
                       repeats(open[0]) < static_cast<std::size_t>(
                                              model.indicial ? model.indicial->orders[open[0]] : 2);
    const std::size_t logarithms = alone ? repeats(open[0]) : 0;
    if (!alone) std::erase_if(open, repeats);
    if (open.empty()) continue;
    const auto set = std::find_if(open.begin(), open.end(), [&](std::size_t j) {
      try {
        return is_set(system.fields[j], model.forms[j], exponent(j), turns, logarithms, powers);
      } catch (const NoExpansion&) {
        // A leading term that goes on beyond reach has its own say in that constant.
        return true;
      }
    });
    const std::size_t j = set != open.end() ? *set : open[0];
    if (!turns) taken.emplace_back(j, mode.exponent.sum());
    if (set != open.end()) continue;
    const bool initial = system.fields[j].spelling == TypedField::Spelling::initial;
    if (initial && !turns) require_whole_initial(system, j, exponent(j));
    const std::string note = fmt::format(
        "{} has the free term {} and c was set to 0. To choose another solution, {}.",
        system.fields[j].name,
        describe_term(system, exponent(j), mode.turning) +
            (logarithms == 0
                 ? ""
                 : "*" + system.brief(pow(coordinate_tau(), static_cast<int>(logarithms)))),
        initial ? "give `leading`, with that term, in place of `initial`"
                : "add that term to `leading`");
    if (!contains(notes, note)) notes.push_back(note);
  }
  NamedTexts leading;
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    leading.emplace_back(model.unknowns[i], system.whole(model.forms[i].known_part()));
  }
  model.entries.insert(model.entries.end(), {{"leading", leading}, {"free_terms", notes}});
}

}  // namespace fuchsian
