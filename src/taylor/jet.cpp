#include "taylor/jet.hpp"

#include <algorithm>

#include "base/arena.hpp"
#include "base/team.hpp"
#include "taylor/patch_transforms.hpp"
#include "taylor/schedule.hpp"

namespace fuchsian {
namespace {

/// The transforms fill no spare packs, so for them the width divides the grid.
std::size_t tile_width(std::size_t packs, std::size_t widest, bool transformed) {
  std::size_t width = std::min(packs, widest);
  while (transformed && packs % width != 0) --width;
  return width;
}

template <class Lane>
class PackedJet final : public Jet<RealOf<Lane>> {
  using Real = RealOf<Lane>;

 public:
  PackedJet(const Tape& tape, const JetOptions& options)
      : tape_(tape),
        options_(options),
        space_{options.period, options.origin},
        kernels_(kernels<Lane>()),
        schedule_(tape, options.rounding),
        static_seeds_(formulas_of(tape.static_seeds), options.rounding),
        step_seeds_(formulas_of(tape.step_seeds), options.rounding),
        norms_(tape.state.size() * kMostOrders) {
    for (const Tape::Input& derivative : tape.derivatives) {
      const Unknown column{derivative.unknown.field, derivative.unknown.d_tau, 0};
      auto group = std::find_if(groups_.begin(), groups_.end(),
                                [&](const Group& g) { return g.column == column; });
      if (group == groups_.end())
        group = groups_.insert(group, Group{column, series_of(column), derivative.lead, {}});
      staggered_ = staggered_ || derivative.lead == 0;
      multipliers_.resize(std::max<std::size_t>(multipliers_.size(), derivative.unknown.d_x));
      const auto higher = std::find_if(
          group->derivatives.begin(), group->derivatives.end(),
          [&](const Tape::Input& other) { return other.unknown.d_x > derivative.unknown.d_x; });
      group->derivatives.insert(higher, derivative);
    }
  }

  void set_space(const Space& space) override {
    if (space.is_patch() != space_.is_patch()) points_ = 0;
    moved_ = moved_ || space != space_;
    space_ = space;
  }

  void begin(const Columns<Real>& state, Real tau, Real step) override {
    const FlushSubnormals flush;
    set_grid(state[0].size());
    for (std::size_t c = 0; c < state.size(); ++c) {
      write(row(tape_.state[c].series.row), state[c].data());
      norms_[c * kMostOrders] = sup_norm(state[c]);
    }
    step_ = Lane(step);
    const Real time = tape_.in_t ? math::exp(tau) : tau;
    fill(row(tape_.time.row), time);
    fill(row(tape_.time.row + 1), tape_.in_t ? time * step : step);
    order_ = 0;
    sweep(-1, -1);
    differentiate(0);
    Columns<Real> inputs;
    inputs.reserve(step_seeds_.unknowns().size());
    seed_step(tau, [&](Unknown u) {
      read(row(series_of(u).row), inputs.emplace_back());
      return inputs.back().data();
    });
  }

  void extend() override {
    const FlushSubnormals flush;
    if (order_ > 0) differentiate(order_);
    if (staggered_) {
      sweep(order_, order_);
      differentiate(order_ + 1);
    }
    sweep(staggered_ ? order_ + 1 : order_, order_ + 1);
    order_ += 2;
  }

  [[nodiscard]] int order() const override { return order_; }

  [[nodiscard]] const double* norms(std::size_t column) const override {
    return &norms_[column * kMostOrders];
  }

  void initial_values(Unknown unknown, std::vector<double>& values) const override {
    read_approximately(row(series_of(unknown).row), values);
  }

  void coefficients(std::size_t column, Columns<double>& orders) const override {
    orders.resize(order_ + lead_of(column) + 1);
    for (int n = 0; std::vector<double> & values : orders) {
      read_approximately(row(tape_.state[column].series.row + n++), values);
    }
  }

  void evaluate(Real s, Columns<Real>& state) override {
    const FlushSubnormals flush;
    state.resize(tape_.state.size());
    const Lane at(s);
    share(state.size(), [&](std::size_t c) {
      Pack<Lane>* out = evaluated_[c].data();
      kernels_.horner(tiles_, tape_.state[c].series.row, order_ + lead_of(c), at, out);
      read(Row(out), state[c]);
    });
  }

  void spectrum(const std::vector<double>& units, std::vector<double>& amplitudes) override {
    const FlushSubnormals flush;
    auto& [modes, work] = transforms_[0];
    power_.assign(plan_->frequency.size(), 0);
    for (std::size_t c = 0; c < evaluated_.size(); c += 2) {
      // Two columns go through one transform, so each is first scaled to its unit.
      const bool paired = c + 1 < evaluated_.size();
      scale_into(c, 1 / units[c], work.re);
      scale_into(paired ? c + 1 : c, paired ? 1 / units[c + 1] : 0, work.im);
      kernels_.forward(*plan_, work.row(*plan_), work, modes);
      for (std::size_t p = 0; p < plan_->padded_rows; ++p) {
        const Pack<Lane> re = modes.re[p];
        const Pack<Lane> im = modes.im[p];
        for (std::size_t l = 0; l < 8; ++l) {
          power_[8 * p + l] +=
              re.approximate(l) * re.approximate(l) + im.approximate(l) * im.approximate(l);
        }
      }
    }
    amplitudes.assign(points_ / 2 + 1, 0);
    for (std::size_t i = 0; i < power_.size(); ++i) {
      const int m = plan_->frequency[i];
      if (m != FftPlan<Lane>::kUnused) amplitudes[std::abs(m)] += power_[i];
    }
    for (double& value : amplitudes) value = std::sqrt(2 * value) / static_cast<double>(points_);
  }

  void shrink(Columns<Real>& state, Real scale) override { patch_.shrink(state, scale); }

  void patch_spectrum(const Columns<Real>& state, const std::vector<double>& units,
                      std::vector<double>& amplitudes) override {
    const FlushSubnormals flush;
    amplitudes.assign(points_, 0);
    for (std::size_t c = 0; c < state.size(); ++c) {
      write(Row(evaluated_[c].data()), state[c].data());
      patch_.add_power(evaluated_[c], units[c], amplitudes);
    }
    for (double& value : amplitudes) value = std::sqrt(value);
  }

  void right_sides(std::size_t points, Real tau, const typename Evaluator<Real>::Inputs& inputs,
                   Columns<Real>& out) override {
    const FlushSubnormals flush;
    set_grid(points);
    for (const auto* list : {&tape_.state, &tape_.derivatives}) {
      for (const Tape::Input& input : *list) write(row(input.series.row), inputs(input.unknown));
    }
    fill(row(tape_.time.row), tape_.in_t ? math::exp(tau) : tau);
    seed_step(tau, inputs);
    sweep(0, 0);
    out.resize(tape_.right_sides.size());
    for (std::size_t i = 0; i < out.size(); ++i) read(row(tape_.right_sides[i].row), out[i]);
  }

 private:
  /// The x-derivatives of one column.
  struct Group {
    Unknown column;
    Series source;
    int lead;
    std::vector<Tape::Input> derivatives;
  };
  struct TransformArrays {
    ComplexPacks<Lane> spectrum;
    ComplexPacks<Lane> work;
  };

  [[nodiscard]] Row<Lane> row(int index) const { return tiles_.row(index); }

  [[nodiscard]] ComplexRow<Lane> rows(int re, int im) const {
    return {tiles_.first + re * tiles_.width, tiles_.first + im * tiles_.width, places_.data()};
  }

  [[nodiscard]] int lead_of(std::size_t column) const { return tape_.state[column].lead; }

  [[nodiscard]] Series series_of(Unknown unknown) const {
    const auto& list = unknown.d_x == 0 ? tape_.state : tape_.derivatives;
    return std::find_if(list.begin(), list.end(),
                        [&](const Tape::Input& input) { return input.unknown == unknown; })
        ->series;
  }

  /// Spare lanes repeat the last point, so that they hold nothing odd.
  void write(Row<Lane> to, const Real* values) const {
    for (std::size_t p = 0; p < points_ / 8; ++p) {
      Pack<Lane> pack;
      for (std::size_t l = 0; l < 8; ++l) pack.set(l, values[8 * p + l]);
      to.next() = pack;
    }
    for (std::size_t p = points_ / 8; p < packs_; ++p) {
      Pack<Lane>& pack = to.next();
      for (std::size_t l = 0; l < 8; ++l) pack.set(l, values[std::min(8 * p + l, points_ - 1)]);
    }
  }

  void fill(Row<Lane> to, Real value) const {
    Pack<Lane> pack;
    for (std::size_t l = 0; l < 8; ++l) pack.set(l, value);
    for (std::size_t p = 0; p < packs_; ++p) to.next() = pack;
  }

  void read(Row<Lane> from, std::vector<Real>& values) const {
    values.resize(8 * packs_);
    for (std::size_t p = 0; p < packs_; ++p) {
      const Pack<Lane> pack = from.next();
      for (std::size_t l = 0; l < 8; ++l) values[8 * p + l] = pack.get(l);
    }
    values.resize(points_);
  }

  void read_approximately(Row<Lane> from, std::vector<double>& values) const {
    values.resize(8 * packs_);
    for (std::size_t p = 0; p < packs_; ++p) {
      const Pack<Lane>& pack = from.next();
      for (std::size_t l = 0; l < 8; ++l) values[8 * p + l] = pack.approximate(l);
    }
    values.resize(points_);
  }

  /// Multiplies by the nearest power of two, which is exact in every kind of lane.
  void scale_into(std::size_t column, double factor, Packs<Lane>& to) const {
    factor = factor == 0 ? 0 : std::ldexp(1.0, std::ilogb(factor * std::sqrt(2.0)));
    for (std::size_t p = 0; p < packs_; ++p) to[p] = evaluated_[column][p].times(factor);
  }

  void set_grid(std::size_t points) {
    if (points == points_ && !moved_) return;
    if (points != points_) allocate(points);
    moved_ = false;
    if (space_.is_patch()) patch_.set_patch(points, space_.radius);
    const std::vector<Real> x = space_.points<Real>(points);
    static_seeds_.set_points(x);
    step_seeds_.set_points(x);
    const Columns<Real>& values = static_seeds_();
    for (std::size_t i = 0; i < values.size(); ++i) {
      write(row(tape_.static_seeds[i].row), values[i].data());
    }
  }

  void allocate(std::size_t points) {
    points_ = points;
    const std::size_t filled = (points + kPackWidth - 1) / kPackWidth;
    tiles_.width =
        tile_width(filled, kernels_.widest_tile, space_.is_patch() || is_kernel_size(points));
    tiles_.count = (filled + tiles_.width - 1) / tiles_.width;
    tiles_.stride = tape_.rows * tiles_.width;
    packs_ = tiles_.count * tiles_.width;
    tiles_.first =
        static_cast<Pack<Lane>*>(arena_.reserve(packs_ * tape_.rows * sizeof(Pack<Lane>)));
    evaluated_.assign(tape_.state.size(), Packs<Lane>(packs_));
    // Below this much work for each order, handing out tiles costs more than it saves.
    constexpr std::size_t kSharedFrom = std::is_same_v<Lane, double> ? 1024 : 128;
    const bool shared = points >= (std::is_same_v<Lane, Quad> ? 16 : kSharedFrom);
    if (shared && options_.threads > 1 && !team_) team_ = std::make_unique<Team>(options_.threads);
    part_norms_.resize(team_ ? team_->size() : 1, Packs<double>(2 * tape_.state.size()));
    plan_.reset();
    if (!space_.is_patch() && is_kernel_size(points)) prepare_transforms();
  }

  void prepare_transforms() {
    plan_ = fft_plan<Lane>(points_);
    places_.resize(packs_);
    for (std::size_t p = 0; p < packs_; ++p)
      places_[p] = p / tiles_.width * tiles_.stride + p % tiles_.width;
    transforms_.resize(team_ ? std::max<std::size_t>(1, groups_.size()) : 1);
    for (TransformArrays& arrays : transforms_) {
      arrays.spectrum.resize(plan_->padded_rows);
      arrays.work.resize(plan_->padded_rows);
    }
    for (Packs<Lane>& multiplier : multipliers_) multiplier.assign(plan_->padded_rows, {});
    const auto wavenumber = rounded<Real>(2 * kPi<Quad> / options_.period, options_.rounding);
    for (std::size_t i = 0; i < plan_->frequency.size(); ++i) {
      const int m = plan_->frequency[i];
      if (m == FftPlan<Lane>::kUnused) continue;
      Real factor = wavenumber * m / static_cast<Real>(points_);
      for (std::size_t d = 0; d < multipliers_.size(); ++d) {
        const bool odd = d % 2 == 0;
        const bool top = 2 * static_cast<std::size_t>(m) == points_;
        multipliers_[d][i / 8].set(i % 8, odd && top ? 0 : factor);
        factor *= (odd ? -wavenumber : wavenumber) * m;
      }
    }
  }

  void seed_step(Real tau, const typename Evaluator<Real>::Inputs& inputs) {
    if (tape_.step_seeds.empty()) return;
    const Columns<Real>& values = step_seeds_(tau, inputs);
    for (std::size_t i = 0; i < values.size(); ++i) {
      write(row(tape_.step_seeds[i].row), values[i].data());
    }
  }

  template <class Task>
  void share(std::size_t count, const Task& task) {
    if (!team_) {
      for (std::size_t i = 0; i < count; ++i) task(i);
      return;
    }
    team_->run(count, [&](std::size_t i) {
      const FlushSubnormals flush;
      task(i);
    });
  }

  /// For a column that leads, orders n and n + 1 are both known at an even n, and go through one
  /// complex transform. Any other column takes a transform at each order.
  void differentiate(int n) {
    share(groups_.size(), [&](std::size_t g) {
      const Group& group = groups_[g];
      if (group.lead > 0 && n % 2 == 1) return;
      const Series source = group.source;
      if (space_.is_patch()) return differentiate_on_patch(group, source, n);
      if (!plan_) return differentiate_on_any_grid(group, source, n);
      TransformArrays& arrays = transforms_[team_ ? g : 0];
      kernels_.forward(*plan_, rows(source.at(n), source.at(n + group.lead)), arrays.work,
                       arrays.spectrum);
      for (const Tape::Input& to : group.derivatives) {
        kernels_.backward(*plan_, arrays.spectrum, multipliers_[to.unknown.d_x - 1].data(),
                          to.unknown.d_x % 2 == 1, arrays.work,
                          rows(to.series.at(n), to.series.at(n + 1)));
      }
    });
  }

  /// The group's derivatives are in rising order.
  void differentiate_on_patch(const Group& group, Series source, int first) {
    for (int n = first; n <= first + group.lead; ++n) {
      patch_.load(row(source.at(n)));
      for (int done = 0; const Tape::Input& to : group.derivatives) {
        for (; done < to.unknown.d_x; ++done) patch_.differentiate();
        patch_.store(row(to.series.at(n)));
      }
    }
  }

  void differentiate_on_any_grid(const Group& group, Series source, int first) {
    std::vector<Real> values;
    for (int n = first; n <= first + group.lead; ++n) {
      read(row(source.at(n)), values);
      const Modes<Real> modes = analyse(values);
      for (const Tape::Input& to : group.derivatives) {
        write(row(to.series.at(n)),
              synthesise(differentiated(modes, options_.period, to.unknown.d_x), points_).data());
      }
    }
  }

  void sweep(int first, int last) {
    const std::size_t parts = part_norms_.size();
    const auto steps = schedule_.steps(first, last);
    share(parts, [&](std::size_t part) {
      Tiles<Lane> tiles = tiles_;
      if (parts > 1) {
        const std::size_t from = part * tiles_.count / parts;
        tiles.first += from * tiles.stride;
        tiles.count = (part + 1) * tiles_.count / parts - from;
      }
      kernels_.sweep(
          {steps, schedule_.terms(), tiles, step_, part_norms_[part], tape_.in_t, first % 4 == 2});
    });
    for (std::size_t c = 0; c < tape_.state.size(); ++c) {
      const int ahead = 1 + lead_of(c);
      for (int n = std::max(1, first + ahead); n <= last + ahead; ++n) {
        double largest = 0;
        for (const Packs<double>& norms : part_norms_) {
          const double norm = norms[2 * c + n % 2].lanes[0];
          largest = std::max(largest, std::isnan(norm) ? INFINITY : norm);
        }
        norms_[c * kMostOrders + n] = largest;
      }
    }
  }

  const Tape& tape_;
  JetOptions options_;
  Space space_;
  bool moved_ = false;
  PatchTransforms<Lane> patch_;
  const Kernels<Lane>& kernels_;
  Schedule<Lane> schedule_;
  Evaluator<Real> static_seeds_;
  Evaluator<Real> step_seeds_;

  std::size_t points_ = 0;
  std::size_t packs_ = 0;
  Arena arena_;
  Tiles<Lane> tiles_;
  std::shared_ptr<const FftPlan<Lane>> plan_;
  std::vector<std::size_t> places_;       ///< of the packs of row 0
  std::vector<Packs<Lane>> multipliers_;  ///< κm/N, −(κm)²/N, ...
  bool staggered_ = false;                ///< some x-derivative is known only an order at a time
  std::vector<Group> groups_;
  std::vector<TransformArrays> transforms_;  ///< for each group, or one if they take turns
  std::vector<double> power_;                ///< of the spectrum, in its own order
  std::vector<Packs<Lane>> evaluated_;
  std::unique_ptr<Team> team_;

  Lane step_{};
  int order_ = 0;
  std::vector<double> norms_;
  std::vector<Packs<double>> part_norms_;
};

}  // namespace

template <>
std::unique_ptr<Jet<double>> Jet<double>::create(const Tape& tape, const JetOptions& options) {
  return std::make_unique<PackedJet<double>>(tape, options);
}

template <>
std::unique_ptr<Jet<Quad>> Jet<Quad>::create(const Tape& tape, const JetOptions& options) {
  if (options.double_double) return std::make_unique<PackedJet<DoubleDouble>>(tape, options);
  return std::make_unique<PackedJet<Quad>>(tape, options);
}

}  // namespace fuchsian
