#include "singular/free_terms.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

/// Exponents from eigenvalues are good to this.
constexpr double kSameExponent = 1e-7;

/// Whether the data of unknown j set the constant of t^exponent, if only by ruling the term out.
bool is_set(const TypedField& field, const FuchsianForm& form, const Sampled& exponent,
            bool oscillates, std::size_t logarithms, Powers& powers) {
  const auto at_most = [&](const Sampled& bound) {
    return Sampled(exponent - bound).max() < kSameExponent;
  };
  Samples& samples = powers.samples();
  if (field.spelling == TypedField::Spelling::initial) {
    return at_most(samples.filled(static_cast<double>(field.data.size()) - 1));
  }
  if (field.spelling != TypedField::Spelling::leading) return true;
  const Expr leading = powers.normal_form(form.leading);
  const std::vector<Term> lowest = powers.lowest_terms(form.leading);
  if (lowest.empty()) return at_most(samples.filled(0));
  if (at_most(powers.order(lowest) - 2 * kSameExponent)) return true;
  const std::vector<Term> terms = powers.split(leading, exponent + kSameExponent).terms;
  return std::ranges::any_of(terms, [&](const Term& term) {
    if (std::abs(Sampled(powers.order(term) - exponent)).min() > kSameExponent) return false;
    const auto polynomial = coefficients_in(term.coefficient);
    return oscillates || !polynomial || logarithms >= polynomial->size() ||
           !samples.vanishes((*polynomial)[logarithms]);
  });
}

/// "c*r^2"
std::string describe_term(const TypedSystem& system, const Sampled& exponent, double frequency) {
  const std::string factor = system.holds_x() ? "c(x)" : "c";
  const std::string t = system.variable.distance();
  if (exponent.max() - exponent.min() > kSameExponent) {
    return fmt::format("{}*{}^mu(x), with mu from about {:.3g} to {:.3g},", factor, t,
                       exponent.min(), exponent.max());
  }
  const std::string phase =
      frequency > kSameExponent ? fmt::format("*cos({:.10g}*ln({}) + d)", frequency, t) : "";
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
  // By half, so that rounding does not decide for a typed 2.0000001.
  if (std::abs(Sampled(exponent - order)).max() > kSameExponent / 2) return;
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

void record_free_derivatives(const TypedSystem& system, Samples& samples, SingularPoint& point) {
  // A larger block's determinant is too long to write out, so its entries must stay as they are.
  constexpr std::size_t kLargestBlock = 6;
  const Indicial& indicial = *point.indicial;
  std::vector<Expr> limits;
  for (const Indicial::Coupling& coupling : indicial.couplings) {
    if (is_parametric(coupling.limit)) limits.push_back(coupling.limit);
  }
  for (const Block& block : limits.empty() ? std::vector<Block>() : indicial.blocks()) {
    for (const std::size_t j : block) {
      if (system.fields[j].spelling != TypedField::Spelling::initial) continue;
      const Expr& scale = indicial.scales[j];
      const auto given = static_cast<int>(system.fields[j].data.size());
      const double last = samples.values(scale).max() + kExponentSlack;
      // A scale that holds parameters must not reach a derivative that is not looked at here.
      point.conditions.add(
          {scale, -INFINITY, std::max<double>(given, std::floor(last) + 1) - 1e-4});
      for (int k = given; k <= last; ++k) {
        if (block.size() > kLargestBlock) {
          for (const Expr& e : limits) point.conditions.require_within(e - with_parameters(e), 0);
          return;
        }
        const Expr size = abs(indicial.determinant(block, k - scale));
        point.conditions.add({size, 1e-4 * std::min(1.0, samples.values(size).min())});
      }
    }
  }
}

std::vector<std::string> added_term_warnings(const TypedSystem& system, const SingularPoint& point,
                                             Samples& samples) {
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < point.second_order.size(); ++i) {
    std::vector<Term> terms = point.forms[i].added;
    std::erase_if(terms, [&](const Term& term) {
      return !somewhere_at_most(samples.values(term.exponent),
                                -samples.values(exponents_of(point.second_order[i]).second));
    });
    if (terms.empty()) continue;
    warnings.push_back(fmt::format(
        "The leading term of {0} left a source that decays too slowly, so the terms that the "
        "equation dictates were added to it: {1}. They count as part of {0}_remainder.",
        system.fields[i].name, system.brief(total(terms))));
  }
  return warnings;
}

std::vector<std::string> free_term_notes(const TypedSystem& system, const SingularPoint& point,
                                         Powers& powers) {
  Samples& samples = powers.samples();
  std::vector<std::string> notes;
  // Where several modes have one exponent, each term of the data sets only one of them.
  std::vector<std::pair<std::size_t, double>> taken;
  for (const FreeMode& mode : point.indicial->modes(samples)) {
    const auto exponent = [&](std::size_t j) -> Sampled {
      return mode.exponent + samples.values(point.forms[j].scale);
    };
    const bool oscillates = mode.frequency > kSameExponent;
    const auto repeats = [&](std::size_t j) -> std::size_t {
      return std::ranges::count_if(taken, [&](const auto& term) {
        return term.first == j && std::abs(term.second - mode.exponent.sum()) < kSameExponent;
      });
    };
    // In one equation by itself, each repeat of an exponent brings a logarithm.
    std::vector<std::size_t> open = mode.unknowns;
    const bool alone = open.size() == 1 &&
                       repeats(open[0]) < static_cast<std::size_t>(point.indicial->orders[open[0]]);
    const std::size_t logarithms = alone ? repeats(open[0]) : 0;
    if (!alone) std::erase_if(open, repeats);
    if (open.empty()) continue;
    const auto set = std::ranges::find_if(open, [&](std::size_t j) {
      try {
        return is_set(system.fields[j], point.forms[j], exponent(j), oscillates, logarithms,
                      powers);
      } catch (const NoExpansion&) {
        // A leading term that cannot be expanded so far is taken to set that constant.
        return true;
      }
    });
    const std::size_t j = set != open.end() ? *set : open[0];
    if (!oscillates) taken.emplace_back(j, mode.exponent.sum());
    if (set != open.end()) continue;
    const bool initial = system.fields[j].spelling == TypedField::Spelling::initial;
    if (initial && !oscillates) require_whole_initial(system, j, exponent(j));
    const std::string note = fmt::format(
        "{} has the free term {} and c was set to 0. To choose another solution, {}.",
        system.fields[j].name,
        describe_term(system, exponent(j), mode.frequency) +
            (logarithms == 0
                 ? ""
                 : "*" + system.brief(pow(coordinate_tau(), static_cast<int>(logarithms)))),
        initial ? "give `leading`, with that term, in place of `initial`"
                : "add that term to `leading`");
    if (!contains(notes, note)) notes.push_back(note);
  }
  return notes;
}

}  // namespace fuchsian
