// The default scheme: Taylor steps in τ, on an even grid that grows or on patches.
#include "base/fail.hpp"
#include "waves/patchwork.hpp"

namespace fuchsian {
namespace {

template <class Real>
class TaylorRun {
 public:
  TaylorRun(const Model& model, const RunPlan& plan, RunLog& log,
            std::vector<StepRecord<Real>>* steps)
      : model_(model),
        plan_(plan),
        log_(log),
        whole_(model, plan, plan.settings.threads),
        patchwork_(model, plan, whole_, log, steps) {
    whole_.on_output = [&log](Snapshot<Real>& output) { log.append(packed(output)); };
    whole_.records = steps;
  }

  RunOutcome run() {
    RunOutcome& outcome = whole_.outcome;
    if (const std::string saved = log_.restored(); !saved.empty()) {
      Unpacker unpacker(saved);
      visit(unpacker);
    }
    try {
      while (outcome.ending == Ending::running) {
        advance();
        if (outcome.ending != Ending::running) break;
        if (plan_.should_stop(outcome.reached_tau, outcome.points, whole_.next)) {
          log_.checkpoint(packed(*this), true);
          outcome.ending = Ending::interrupted;
          return outcome;
        }
        if (log_.wants_checkpoint()) log_.checkpoint(packed(*this), false);
      }
    } catch (const Error& error) {
      if (error.failure() != Failure::unsolved) throw;
      outcome.ending = Ending::failed;
      outcome.message = error.what();
    }
    log_.checkpoint(packed(*this), false);
    return outcome;
  }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(whole_.position()), patchwork_.visit(visitor);
  }

 private:
  void advance() {
    RunOutcome& outcome = whole_.outcome;
    if (patchwork_.is_active()) {
      patchwork_.advance();
    } else {
      advance_whole();
    }
    if (outcome.ending == Ending::running && whole_.next == plan_.targets.size())
      outcome.ending = Ending::complete;
  }

  void advance_whole() {
    RunOutcome& outcome = whole_.outcome;
    if (whole_.now.state.empty() || whole_.next == leg_end(model_, plan_, whole_.direction))
      whole_.start_leg();
    const bool may_fork = model_.can_narrow() && !model_.interval && whole_.direction < 0;
    // Only a step shows that the grid resolves the state: e^(2P) DQ needs more points than the
    // data.
    if (may_fork && !whole_.position().at_entry && whole_.mesher().has_narrow_cone())
      patchwork_.offer(whole_.now);
    if (whole_.need == Need::nothing) whole_.advance();
    if (outcome.ending != Ending::running || whole_.next == plan_.targets.size()) return;
    if (whole_.need == Need::nothing) {
      whole_.forecast.update(model_, outcome.steps, whole_.tau(),
                             static_cast<double>(whole_.destination()), plan_.settings.max_steps);
    } else if (plan_.patches == PatchUse::give_up) {
      outcome.patches = 1;
      fail(Failure::unsolved, "The solution needs patches.");
    } else {
      patchwork_.offer(whole_.now);
      patchwork_.begin();
    }
  }

  const Model& model_;
  const RunPlan& plan_;
  RunLog& log_;
  WaveIntegrator<Real> whole_;
  PatchIntegrator<Real> patchwork_;
};

}  // namespace

template <class Real>
RunOutcome run_taylor(const Model& model, const RunPlan& plan, RunLog& log,
                      std::vector<StepRecord<Real>>* steps) {
  return TaylorRun<Real>(model, plan, log, steps).run();
}

template RunOutcome run_taylor(const Model&, const RunPlan&, RunLog&,
                               std::vector<StepRecord<double>>*);
template RunOutcome run_taylor(const Model&, const RunPlan&, RunLog&,
                               std::vector<StepRecord<Quad>>*);

}  // namespace fuchsian
