// A leg of a run on patches. What happens on one depends only on its own light cone, so it needs no
// boundary condition and no neighbour, and takes its own steps.
#pragma once

#include <exception>

#include "base/team.hpp"
#include "waves/wave_integrator.hpp"

namespace fuchsian {

template <class Real>
class PatchIntegrator {
 public:
  /// `whole` is the run's own state. It takes the counts, and the next target.
  PatchIntegrator(const Model& model, const RunPlan& plan, WaveState<Real>& whole, RunLog& log,
                  std::vector<StepRecord<Real>>* records);

  [[nodiscard]] bool is_active() const { return !patches_.empty(); }

  /// Takes a state on the even grid, at a time from which patches could go on. They start from the
  /// first: the grid's errors are absolute, and spikes magnify those where a field is small.
  void set_parent(const Snapshot<Real>& state) {
    if (parent_.state.empty()) parent_ = state;
  }

  /// Cuts the run's state into patches. Members throw Error where the run cannot go on.
  void begin();
  /// Takes a few steps on some patches, and logs each output time that all have passed. What it
  /// does is the same for any number of threads.
  void advance();

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(parent_), visitor(patches_), visitor(waiting_), visitor(noisy_halvings_);
  }

 private:
  /// What a turn on one patch yields.
  struct Turn {
    std::vector<WaveState<Real>> patches;
    std::vector<std::pair<std::size_t, Snapshot<Real>>> outputs;
    std::vector<StepRecord<Real>> records;
    long steps = 0;
    double work = 0;
    bool noisy = false;  ///< it has halved a patch to follow noise
    std::exception_ptr failure;
  };

  WaveIntegrator<Real>& stepper(std::size_t worker);
  void take_turn(WaveIntegrator<Real>& own, WaveState<Real> patch, Turn& turn);
  [[nodiscard]] bool follows_noise(const WaveState<Real>& patch) const;
  void halve(WaveIntegrator<Real>& own, Turn& turn);
  [[nodiscard]] bool is_watched(Quad centre, Quad half) const;
  void gather(Turn& turn);
  void log_finished_times();

  const Model& model_;
  const RunPlan& plan_;
  WaveState<Real>& whole_;
  RunLog& log_;
  std::vector<StepRecord<Real>>* records_;
  Snapshot<Real> parent_;
  std::vector<WaveState<Real>> patches_;
  /// The pieces so far of the next output time, and of those after it.
  std::vector<std::vector<Snapshot<Real>>> waiting_;
  int noisy_halvings_ = 0;
  std::vector<std::unique_ptr<WaveIntegrator<Real>>> steppers_;
  std::unique_ptr<Team> team_;
};

}  // namespace fuchsian
