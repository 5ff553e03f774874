#include "bvp/continuation.hpp"

#include <algorithm>
#include <numeric>

namespace fuchsian {

Continuation::Continuation(const Columns<double>& axes, const std::vector<double>& written) {
  std::size_t stride = 1;
  for (std::size_t a = axes.size(); a-- > 0; stride *= axes[a].size()) {
    const std::vector<double>& values = axes[a];
    std::vector<std::size_t> order(values.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(
        order, {}, [&](std::size_t i) { return std::isnan(values[i]) ? INFINITY : values[i]; });
    const auto root = std::ranges::min_element(order, {}, [&](std::size_t i) {
      return std::fmax(0, std::abs(values[i] - written.at(a)));
    });
    std::vector<std::size_t> inward(values.size());
    for (auto at = order.begin(); at != order.end(); ++at)
      inward[*at] = at < root ? at[1] : at > root ? at[-1] : *at;
    axes_.push_back({values, std::move(inward), stride});
  }
}

std::optional<Continuation::Step> Continuation::step_from(std::size_t member) const {
  for (const Axis& axis : axes_) {
    const std::size_t index = axis.index_of(member);
    if (axis.inward[index] != index)
      return Step{member - index * axis.stride + axis.inward[index] * axis.stride, &axis};
  }
  return std::nullopt;
}

std::optional<std::size_t> Continuation::parent(std::size_t member) const {
  const std::optional<Step> step = step_from(member);
  return step ? std::optional(step->parent) : std::nullopt;
}

void Continuation::keep(std::size_t member, std::vector<std::string> constants) {
  found_[member] = std::move(constants);
}

std::vector<std::string> Continuation::predict(std::size_t member) const {
  std::optional<Step> near = step_from(member);
  while (near && !found_.contains(near->parent)) near = step_from(near->parent);
  if (!near) return {};
  std::vector<std::string> guesses = found_.at(near->parent);
  const std::optional<Step> far = step_from(near->parent);
  if (!far || far->axis != near->axis || !found_.contains(far->parent)) return guesses;
  const auto p = [&](std::size_t at) { return near->axis->values[near->axis->index_of(at)]; };
  const double weight = (p(member) - p(near->parent)) / (p(near->parent) - p(far->parent));
  for (std::size_t j = 0; j < guesses.size(); ++j) {
    const auto last = static_cast<double>(parse_decimal(guesses[j]));
    const auto before = static_cast<double>(parse_decimal(found_.at(far->parent).at(j)));
    const double change = weight * (last - before);
    // The secant is no guide where the constant changes by its own size, or only in digits that a
    // double lacks.
    if (std::abs(change) > 1e-12 * std::abs(last) && std::abs(change) < std::abs(last) / 2)
      guesses[j] = to_decimal(last + change);
  }
  return guesses;
}

}  // namespace fuchsian
