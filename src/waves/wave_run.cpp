// One run of a wave equation: Taylor steps in τ, on an even grid that grows or on patches.
#include "base/fail.hpp"

#include "waves/patch_integrator.hpp"

namespace fuchsian {
namespace {

template <class Real>
class WaveRun {
 public:
  WaveRun(const Model& model, const RunPlan& plan, RunLog& log,
          std::vector<StepRecord<Real>>* steps)
      : model_(model),
        plan_(plan),
        whole_(model, plan, plan.settings.threads),
        patches_(model, plan, whole_, log, steps) {
    whole_.on_output = [&log](Snapshot<Real>& output) { log.append(packed(output)); };
    whole_.records = steps;
  }

  RunOutcome& outcome() { return whole_.outcome; }
  [[nodiscard]] std::size_t outputs_passed() const { return whole_.next; }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(whole_.state()), patches_.visit(visitor);
  }

  void advance() {
    RunOutcome& outcome = whole_.outcome;
    if (patches_.is_active()) {
      patches_.advance();
    } else {
      advance_whole();
    }
    if (outcome.ending == Ending::running && whole_.next == plan_.targets.size())
      outcome.ending = Ending::complete;
  }

 private:
  void advance_whole() {
    RunOutcome& outcome = whole_.outcome;
    if (whole_.now.state.empty() || whole_.next == leg_end(model_, plan_, whole_.direction))
      whole_.start_leg();
    const bool may_split = model_.can_narrow() && !model_.interval && whole_.direction < 0;
    // Only a step shows that the grid resolves the state: e^(2P) DQ needs more points than the
    // data.
    if (may_split && !whole_.state().at_entry && whole_.mesher().has_narrow_cone())
      patches_.set_parent(whole_.now);
    if (whole_.remeshing == Remeshing::none) whole_.advance();
    if (outcome.ending != Ending::running || whole_.next == plan_.targets.size()) return;
    if (whole_.remeshing == Remeshing::none) {
      whole_.forecast.update(model_, outcome.steps, whole_.tau(),
                             static_cast<double>(whole_.destination()), plan_.settings.max_steps);
    } else if (plan_.patches == PatchUse::give_up) {
      outcome.patches = 1;
      fail(Failure::unsolved, "The solution needs patches.");
    } else {
      patches_.set_parent(whole_.now);
      patches_.begin();
    }
  }

  const Model& model_;
  const RunPlan& plan_;

  WaveIntegrator<Real> whole_;
  PatchIntegrator<Real> patches_;
};

}  // namespace

template <class Real>
RunOutcome run_wave(const Model& model, const RunPlan& plan, RunLog& log,
                    std::vector<StepRecord<Real>>* steps) {
  return run_to_end(WaveRun<Real>(model, plan, log, steps), plan, log);
}

template RunOutcome run_wave(const Model&, const RunPlan&, RunLog&,
                             std::vector<StepRecord<double>>*);
template RunOutcome run_wave(const Model&, const RunPlan&, RunLog&, std::vector<StepRecord<Quad>>*);

}  // namespace fuchsian
