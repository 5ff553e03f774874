// Ends each lane's step before any feature that its series would miss, and at its first switch or
// zero. Majorants clear most steps, for all lanes at once, and first_root finds a simple zero of
// the stop. EventDetector decides the other steps, and finds all switches.
#pragma once

#include "events/branch_watch.hpp"
#include "events/event_detector.hpp"
#include "events/first_root.hpp"
#include "events/series_bounds.hpp"
#include "run/batch.hpp"

namespace fuchsian {

/// The most by which an ODE's step may exceed the one before.
constexpr double kMostStretch = 4;

enum class Event : std::uint8_t { none, end, switched, zero };

/// The step that each lane is about to take. A lane with s = 0 and no event takes none.
template <class Real>
struct LaneSteps {
  explicit LaneSteps(std::size_t lanes = 0) : s(lanes), next_tau(lanes), event(lanes) {}

  std::vector<Real> s;
  std::vector<Real> next_tau;
  std::vector<Event> event;
  LaneNumbers tolerances{};  ///< relative
};

template <class Lane>
class LaneEvents {
 public:
  using Real = RealOf<Lane>;

  /// `stop` is a field, or empty. `lanes` must outlive this.
  LaneEvents(const Model& model, StageIndex stage, std::string stop, Rounding rounding,
             Batch<Real>& lanes);

  /// The formulas whose series the tape must keep.
  [[nodiscard]] const std::vector<Expr>& watched() const { return watched_; }
  [[nodiscard]] bool has_nonlinearity() const { return !operations_.empty(); }

  [[nodiscard]] bool has_branches() const { return branches_.has_value(); }
  [[nodiscard]] bool may_end_at_root() const { return has_root_; }

  void cut_steps(const LaneJet<Lane>& jet, bool stops, LaneSteps<Real>& steps);

  /// For a lane at the start of a step; see BranchWatch.
  bool branches_meet(std::size_t lane);
  /// For a lane whose steps have shrunk to `grain`: whether they have done so at the zero.
  bool is_at_zero(const LaneJet<Lane>& jet, std::size_t lane, double grain);
  /// After a step. Moves the lane to the zero, if it is closing in on it as on a branch point.
  bool extrapolate_to_zero(const LaneJet<Lane>& jet, std::size_t lane, double tolerance);

 private:
  std::optional<FirstRoot<Real>> root_of(const LaneJet<Lane>& jet, Series series, std::size_t lane,
                                         const LaneSteps<Real>& steps);
  /// The majorants have cleared the step up to s = `tame`.
  void detect(const LaneJet<Lane>& jet, std::size_t lane, double tame, bool stops,
              LaneSteps<Real>& steps);
  [[nodiscard]] Negligible negligible(const LaneJet<Lane>& jet, std::size_t lane, double tolerance,
                                      bool stops) const;
  void shorten(std::size_t lane, Real s, LaneSteps<Real>& steps) const;
  EventDetector<Real>& detector_for(const LaneJet<Lane>& jet, std::size_t lane);
  [[nodiscard]] Snapshot<Real> snapshot(std::size_t lane) const;

  const Model& model_;
  StageIndex stage_;
  std::string stop_;
  Rounding rounding_;
  Batch<Real>& lanes_;
  /// What is compared with zero, then the stop's formula, then the arguments of the operations.
  std::vector<Expr> watched_;
  std::size_t comparisons_ = 0;
  std::vector<Nonlinearity> operations_;
  bool has_root_ = false;         ///< of an unknown, so that the zero may be a branch point
  bool stop_may_cancel_ = false;  ///< it is no mere unknown
  bool stop_switches_ = false;
  std::vector<Unknown> in_stop_;
  std::optional<EventDetector<Real>> detector_;
  std::optional<BranchWatch<Real>> branches_;
  std::vector<Real> polynomial_;
};

}  // namespace fuchsian
