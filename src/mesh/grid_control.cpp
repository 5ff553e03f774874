#include "mesh/grid_control.hpp"

#include <algorithm>

namespace fuchsian {

std::size_t grid_size(std::size_t points, Origin origin) {
  // Small grids are cheap, and high modes alias alike on them too easily to share them.
  static const std::vector<std::size_t> kSmall[] = {{8, 16, 32, 48}, {24, 40}};
  for (const std::size_t size : kSmall[origin == Origin::zero ? 0 : 1]) {
    if (size >= points) return size;
  }
  for (std::size_t factor = 8;; factor *= 2) {
    for (const std::size_t size : {16, 18, 20, 24, 27, 30}) {
      if (size * factor >= 2 * points && size * factor % 16 == 0) return size * factor / 2;
    }
  }
}

std::size_t points_for_data(const DataProfile& profile, double wavenumber, double activity,
                            double threshold) {
  std::size_t modes = profile.amplitudes.size();
  for (; modes > 0; --modes) {
    const double frequency = std::max(1.0, wavenumber * static_cast<double>(modes - 1));
    const double weight = std::min(1.0, frequency * frequency * activity);
    if (profile.amplitudes[modes - 1] * weight > threshold) break;
  }
  return std::max(2 * modes, 4 * (profile.gap + 1));
}

Resolution judge_spectrum(const std::vector<double>& amplitudes, std::size_t gap, double noise) {
  const std::size_t modes = amplitudes.size();
  const auto largest = [&](std::size_t from, std::size_t to) {
    return *std::max_element(amplitudes.begin() + static_cast<std::ptrdiff_t>(from),
                             amplitudes.begin() + static_cast<std::ptrdiff_t>(to));
  };
  const std::size_t window = std::min(std::max(modes / 16, gap + 1), modes - 1);
  const double tail = largest(modes - window, modes);
  if (tail <= 1) return {tail, 0};
  // Second derivatives magnify round-off, so more points would only add to it.
  const double gain = std::clamp(static_cast<double>(modes * modes), 300.0, 1e6);
  const std::size_t flat_from = modes < 64 ? modes / 2 : 3 * modes / 4;
  if (tail <= gain * noise && tail > 0.1 * largest(flat_from, modes)) return {0, 0};
  // The spectrum is taken to go on falling at its mean rate.
  const double fall = std::log(largest(0, modes) / tail);
  const double growth = std::min(2.0, 1.01 + std::log(tail) / (fall + 1e-9));
  return {tail, static_cast<std::size_t>(growth * 2 * static_cast<double>(modes))};
}

std::size_t points_in_use(const std::vector<double>& amplitudes, std::size_t gap) {
  std::size_t modes = amplitudes.size();
  while (modes > 0 && amplitudes[modes - 1] < 0.5) --modes;
  return 2 * (modes + std::max(modes / 15, gap + 1));
}

}  // namespace fuchsian
