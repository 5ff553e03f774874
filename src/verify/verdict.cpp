#include "verify/verdict.hpp"

#include <fmt/core.h>

namespace fuchsian {
namespace {

std::string cure_for_error(const Model& model, const Settings& settings, const Evidence& evidence) {
  if (model.data_error > 0.3 * settings.tolerance) {
    return " The data are not known well enough: give finer or cleaner data, or loosen the "
           "tolerance.";
  }
  const std::string ripple =
      model.has_x
          ? " If the data have a faint ripple of high frequency, set solver.points to resolve it."
          : "";
  if (evidence.out_of_work) {
    return " More digits would take long, so they were not tried: loosen the tolerance, or ask for "
           "earlier times." +
           std::string(settings.quad ? "" : " Or set precision = \"quad\".") + ripple;
  }
  return fmt::format(
      " Runs down to a tolerance of {:.0e} did not mend it, as when errors grow very fast: loosen "
      "the tolerance, or ask for earlier times.{}",
      evidence.check_tolerance, ripple);
}

/// Why the tolerance is not shown to be met, if it is not.
std::string doubt_about(const Model& model, const Settings& settings, const Evidence& evidence,
                        std::optional<double> estimate) {
  if (!settings.estimate_error || (estimate && *estimate <= settings.tolerance)) return {};
  if (!estimate) {
    return "The error could not be estimated, because the tighter run that checks this one took "
           "another course. " +
           evidence.check.message;
  }
  if (std::isinf(*estimate)) return "The run and its check found different numbers of spikes.";
  return fmt::format("The error is about {:.2g}, most at {}, against a tolerance of {:g}.",
                     *estimate, model.variable.describe(evidence.difference.worst_tau),
                     settings.tolerance);
}

}  // namespace

void pass_verdict(const Model& model, const Settings& settings, const Evidence& evidence,
                  Summary& summary) {
  const RunOutcome& outcome = evidence.run;
  const auto fails = [&](Failure failure, std::string message) {
    summary.failure = failure;
    summary.message = std::move(message);
  };
  const std::string doubt = doubt_about(model, settings, evidence, summary.error_estimate);
  if (evidence.interrupted) {
    fails(Failure::interrupted, fmt::format("Interrupted at {}, before the error was estimated.",
                                            model.variable.describe(outcome.reached_tau)));
  } else if (outcome.ending == Ending::failed) {
    fails(Failure::unsolved, outcome.message);
  } else if (!doubt.empty() && settings.has_manual_settings()) {
    summary.warnings.push_back(doubt + " The scheme, the start or the grid was fixed by hand.");
  } else if (!doubt.empty()) {
    fails(Failure::unsolved,
          "The tolerance was not reached. " + doubt +
              (summary.error_estimate ? cure_for_error(model, settings, evidence) : ""));
  } else if (evidence.difference.derived_share > settings.tolerance) {
    summary.warnings.push_back(
        fmt::format("The field {} loses more digits than usual: its scaled error is about {:.1g}.",
                    evidence.difference.derived_field, evidence.difference.derived));
    if (outcome.broke_down) {
      summary.warnings.back() +=
          " The zero is a branch point, where it may be infinite: the last row then holds only a "
          "large number.";
    }
  }
  if (outcome.approach.touch > 0) {
    summary.warnings.push_back(fmt::format(
        "{} touches zero and turns back. A dip below zero, or a miss, by less than {:.0e} of its "
        "size cannot be told from that.",
        settings.stop_at_zero, outcome.approach.touch));
  }
  if (!settings.stop_at_zero.empty() && outcome.ending == Ending::complete) {
    summary.warnings.push_back(warning_of_no_zero(model, settings, outcome.reached_tau));
  }
}

std::string warning_of_no_zero(const Model& model, const Settings& settings, double last_tau) {
  return fmt::format("{} has no zero up to {}, the last output time.", settings.stop_at_zero,
                     model.variable.describe(last_tau));
}

}  // namespace fuchsian
