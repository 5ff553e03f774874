#include "input/table_function.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kFewestRows = 4;
/// In spacings: how far an x may lie off the grid, as when it was printed with few digits.
constexpr double kGridTolerance = 0.02;

Modes<Quad> modes_of(const std::vector<Quad>& values, bool quad) {
  if (quad) return analyse(values);
  const Modes<double> modes = analyse(converted<double>(values));
  return {converted<Quad>(modes.cosines), converted<Quad>(modes.sines)};
}

/// The largest amplitude between two fractions of the spectrum.
double level(const Modes<Quad>& modes, double from, double to) {
  const auto top = static_cast<double>(modes.size() - 1);
  double largest = 0;
  const std::size_t last = std::lround(to * top);
  for (auto m = std::max<std::size_t>(1, std::min<std::size_t>(std::lround(from * top), last - 1));
       m <= last; ++m) {
    largest = std::max(largest, modes.amplitude(m));
  }
  return largest;
}

/// Puts the rows in ascending order, and returns whether the last repeats the first a period on.
bool check_grid(TableColumn& table, Quad period, bool quad, const std::string& name) {
  std::vector<Quad>& x = table.x;
  if (x.empty()) {
    const std::vector<Quad> shorter(table.values.begin(), table.values.end() - 1);
    return level(modes_of(shorter, quad), 0.75, 1) <
           0.1 * level(modes_of(table.values, quad), 0.75, 1);
  }
  if (x.back() < x.front()) {
    std::reverse(x.begin(), x.end());
    std::reverse(table.values.begin(), table.values.end());
    std::reverse(table.lines.begin(), table.lines.end());
  }
  const Quad span = x.back() - x.front();
  const Quad spacing = span / (x.size() - 1);
  std::size_t worst = 1;
  const auto deviation = [&](std::size_t j) { return math::abs(x[j] - x[j - 1] - spacing); };
  bool even = spacing > 0;
  for (std::size_t j = 1; j < x.size(); ++j) {
    even = even && math::abs(x[j] - x[0] - j * spacing) <= kGridTolerance * spacing;
    if (deviation(j) > deviation(worst)) worst = j;
  }
  if (!even) {
    fail(
        Failure::input,
        "{}: the grid is uneven: the step to x = {:.8g} on line {} is {:.6g}, and the mean step is "
        "{:.6g}. Give one row for each point of an evenly spaced grid.",
        name, static_cast<double>(x[worst]), table.lines[worst],
        static_cast<double>(x[worst] - x[worst - 1]), static_cast<double>(spacing));
  }
  const Quad slack = std::min<Quad>(kGridTolerance * spacing, 1e-4 * period);
  if (math::abs(span - period) <= slack) return true;
  if (math::abs(span + spacing - period) <= slack) return false;
  fail(Failure::input,
       "{}: the grid covers a period of {:.8g} (or {:.8g}, if its last point repeats the first), "
       "but the problem's period is {:.8g}. Set [domain] period, or give one whole period.",
       name, static_cast<double>(span + spacing), static_cast<double>(span),
       static_cast<double>(period));
}

/// Fits a sawtooth j/n to the top quarter of the spectrum by least squares. If it explains that
/// quarter, subtracts it and returns its gain over a period.
Quad remove_ramp(Modes<Quad>& modes, std::size_t n, bool quad) {
  std::vector<Quad> ramp(n);
  for (std::size_t j = 0; j < n; ++j) ramp[j] = static_cast<Quad>(j) / n;
  const Modes<Quad> saw = modes_of(ramp, quad);
  Quad overlap = 0;
  Quad norm = 0;
  for (std::size_t m = 3 * modes.size() / 4; m < modes.size(); ++m) {
    overlap += modes.cosines[m] * saw.cosines[m] + modes.sines[m] * saw.sines[m];
    norm += saw.cosines[m] * saw.cosines[m] + saw.sines[m] * saw.sines[m];
  }
  const Quad gain = overlap / norm;
  Modes<Quad> rest = modes;
  for (std::size_t m = 0; m < modes.size(); ++m) {
    rest.cosines[m] -= gain * saw.cosines[m];
    rest.sines[m] -= gain * saw.sines[m];
  }
  const bool significant = math::abs(gain) > 1e-11 * modes.amplitude(0);
  if (n < 16 || !significant || level(rest, 0.75, 1) >= 1e-3 * level(modes, 0.75, 1)) return 0;
  modes = std::move(rest);
  return gain;
}

}  // namespace

TableFunction interpolate_table(TableColumn table, const ModelOptions& options,
                                const std::string& name) {
  if (table.values.size() < kFewestRows) {
    fail(Failure::input, "{}: the table is too coarse, with {} rows of numbers. Give at least {}.",
         name, table.values.size(), kFewestRows);
  }
  const Quad period = options.period;
  const bool repeats = check_grid(table, period, options.quad, name);
  const Quad last = table.values.back();
  if (repeats) table.values.pop_back();
  const std::size_t n = table.values.size();
  const Quad half_spacing = period / n / 2;
  Quad origin = table.x.empty() ? 0 : table.x[0];
  if (const Quad snapped = math::round(origin / half_spacing) * half_spacing;
      math::abs(origin - snapped) < 1e-5 * std::min(period, 1000 * half_spacing)) {
    origin = snapped;
  }
  Modes<Quad> modes = modes_of(table.values, options.quad);
  const Quad gain = remove_ramp(modes, n, options.quad);

  const double size = sup_norm(table.values);
  const double top = level(modes, 0.75, 1);
  const bool is_noise = n >= 16 && level(modes, 0.5, 0.75) < 4 * top;
  const double round_off = (options.quad ? kEpsilon<Quad> : kEpsilon<double>)*size;
  const double negligible = std::max(is_noise ? 4 * top : 0, round_off);
  std::size_t kept = modes.size();
  while (kept > 1 && modes.amplitude(kept - 1) <= negligible) --kept;

  const Quad wavenumber = 2 * kPi<Quad> / period;
  FourierSeries series{wavenumber, {}, {}};
  for (std::size_t m = 0; m < kept; ++m) {
    const Quad c = math::cos(wavenumber * m * origin);
    const Quad s = math::sin(wavenumber * m * origin);
    series.cosines.push_back(c * modes.cosines[m] - s * modes.sines[m]);
    series.sines.push_back(s * modes.cosines[m] + c * modes.sines[m]);
  }
  TableFunction result{
      fourier(std::move(series)) + gain / period * (coordinate_x() - origin), 0, {}};
  result.error =
      is_noise ? top * (2 + std::sqrt(static_cast<double>(kept))) : 2 * level(modes, 1, 1);
  const auto mismatch = static_cast<double>(math::abs(last - table.values[0] - gain));
  if (repeats && mismatch > 100 * std::max(top * std::sqrt(static_cast<double>(n)), round_off)) {
    result.error = std::max(result.error, mismatch);
  }
  result.error /= std::max(1.0, size);
  if (result.error > options.tolerance) {
    result.warning = fmt::format(
        "{}: the table is too {} for the tolerance {:g}: its {} rows give the function only to "
        "about {:.1g}. Give more {}, or loosen the tolerance.",
        name, is_noise ? "noisy or too coarse" : "coarse", options.tolerance, n, result.error,
        is_noise ? "digits or rows" : "rows");
  }
  return result;
}

}  // namespace fuchsian
