#include "taylor/lane_jet.hpp"

#include <algorithm>

namespace fuchsian {

template <class Lane>
LaneJet<Lane>::LaneJet(const Tape& tape, Rounding rounding)
    : tape_(tape),
      kernels_(kernels<Lane>()),
      schedule_(tape, rounding),
      static_seeds_(formulas_of(tape.static_seeds), rounding),
      step_seeds_(formulas_of(tape.step_seeds), rounding) {}

template <class Lane>
void LaneJet<Lane>::set_lanes(std::size_t count, const Columns<Real>& parameters) {
  count_ = count;
  const std::size_t width = (count + kPackWidth - 1) / kPackWidth;
  packs_.resize(std::max(packs_.size(), (tape_.rows + 3) * width));
  tile_ = {packs_.data(), 1, width, packs_.size()};
  static_seeds_.set_parameters(count, parameters);
  step_seeds_.set_parameters(count, parameters);
  const Columns<Real>& values = static_seeds_();
  for (std::size_t i = 0; i < values.size(); ++i)
    write(tape_.static_seeds[i].row, values[i].data());
}

/// Spare lanes repeat the last, so that they hold nothing odd.
template <class Lane>
void LaneJet<Lane>::write(int index, const Real* values) {
  Pack<Lane>* to = packs_of(index);
  if constexpr (std::is_same_v<Lane, DoubleDouble>) {
    DoubleDouble value;
    for (std::size_t j = 0; j < tile_.width * kPackWidth; ++j) {
      if (j < count_) value = DoubleDouble(values[j]);
      to[j / kPackWidth].high[j % kPackWidth] = value.high;
      to[j / kPackWidth].low[j % kPackWidth] = value.low;
    }
  } else {
    Lane* lanes = reinterpret_cast<Lane*>(to);
    std::fill(std::copy_n(values, count_, lanes), lanes + tile_.width * kPackWidth,
              values[count_ - 1]);
  }
}

template <class Lane>
void LaneJet<Lane>::expand(const Columns<Real>& state, const std::vector<Real>& tau,
                           const std::vector<Real>& step, int order) {
  for (std::size_t c = 0; c < state.size(); ++c) write(tape_.state[c].series.row, state[c].data());
  write(tape_.time.row, tau.data());
  write(tape_.time.row + 1, step.data());
  write(tape_.rows, step.data());
  if (!tape_.step_seeds.empty()) {
    const Columns<Real>& values = step_seeds_.at_times(tau.data(), [&](Unknown u) {
      const auto input = std::ranges::find(tape_.state, u, &Tape::Input::unknown);
      return state[input - tape_.state.begin()].data();
    });
    for (std::size_t i = 0; i < values.size(); ++i)
      write(tape_.step_seeds[i].row, values[i].data());
  }
  const auto steps = schedule_.steps(-1, order - 1);
  kernels_.sweep({steps, schedule_.terms(), tile_, Lane(Real{1}), {}, false, false, tape_.rows});
  order_ = order;
}

template <class Lane>
const double* LaneJet<Lane>::row(int index) const {
  const Pack<Lane>* from = &packs_[index * tile_.width];
  if constexpr (std::is_same_v<Lane, double>) {
    return reinterpret_cast<const double*>(from);
  } else {
    std::vector<double>& own = approximations_[calls_++ % approximations_.size()];
    own.resize(count_);
    for (std::size_t j = 0; j < count_; ++j)
      own[j] = from[j / kPackWidth].approximate(j % kPackWidth);
    return own.data();
  }
}

template <class Lane>
void LaneJet<Lane>::evaluate(const std::vector<Real>& s, Columns<Real>& state) {
  write(tape_.rows + 1, s.data());
  Pack<Lane>* sum = packs_of(tape_.rows + 2);
  for (std::size_t c = 0; c < state.size(); ++c) {
    const Tape::Input& input = tape_.state[c];
    kernels_.horner_each(tile_, input.series.row, order_ + input.lead, packs_of(tape_.rows + 1),
                         sum);
    if constexpr (std::is_same_v<Lane, double>) {
      std::copy_n(row(tape_.rows + 2), count_, state[c].begin());
    } else {
      for (std::size_t j = 0; j < count_; ++j)
        state[c][j] = sum[j / kPackWidth].get(j % kPackWidth);
    }
  }
}

template <class Lane>
LanePolynomials<Lane>::LanePolynomials(const LaneJet<Lane>& jet, std::size_t lane)
    : order_(jet.order()) {
  for (const Tape::Input& column : jet.tape().state) {
    std::vector<Real>& terms = terms_.emplace_back(order_ + column.lead + 1);
    for (int n = 0; Real & term : terms) term = jet.at(column.series.row + n++, lane);
  }
}

template <class Lane>
void LanePolynomials<Lane>::coefficients(std::size_t column, Columns<double>& orders) const {
  orders.resize(terms_[column].size());
  for (std::size_t n = 0; n < orders.size(); ++n)
    orders[n].assign(1, static_cast<double>(terms_[column][n]));
}

template <class Lane>
void LanePolynomials<Lane>::evaluate(Real s, Columns<Real>& state) {
  state.resize(terms_.size());
  for (std::size_t c = 0; c < terms_.size(); ++c) {
    Real total = 0;
    for (std::size_t n = terms_[c].size(); n-- > 0;) total = total * s + terms_[c][n];
    state[c].assign(1, total);
  }
}

template class LanePolynomials<double>;
template class LanePolynomials<DoubleDouble>;
template class LanePolynomials<Quad>;
template class LaneJet<double>;
template class LaneJet<DoubleDouble>;
template class LaneJet<Quad>;

}  // namespace fuchsian
