// The characteristic speeds of a system: the eigenvalues of its principal part.
#pragma once

#include <optional>
#include <vector>

#include "formula/evaluator.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// Row by row, for columns of the state that drive each other through their highest derivatives.
/// Its eigenvalues are t times the speeds.
using SpeedMatrix = std::vector<Expr>;

struct PrincipalPart {
  std::vector<SpeedMatrix> matrices;
  /// An equation with more derivatives in x than in time, which no speed describes.
  std::optional<std::size_t> excessive;
};

PrincipalPart principal_part(const std::vector<Equation>& equations);

struct Speeds {
  double fastest = 0;
  std::optional<double> complex_at;  ///< an x at which some are not real
};

class Characteristics {
 public:
  explicit Characteristics(const std::vector<SpeedMatrix>& matrices);

  void set_points(std::vector<double> x) { entries_.set_points(std::move(x)); }
  Speeds operator()(double tau, const Evaluator<double>::Inputs& inputs = {});

 private:
  std::vector<std::size_t> lengths_;
  Evaluator<double> entries_;
};

}  // namespace fuchsian
