// The 3+1 split of a Gowdy spacetime: the lapse α = t^(-1/4) e^(Λ/4), no shift, and the metric γ
// and the extrinsic curvature of the slices of constant t.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace fuchsian {

/// One variable of the 3+1 split along the direction in which the spacetime varies.
struct AdmVariable {
  std::string name;  ///< as in the Einstein Toolkit: alp, dtalp, betax, gxx, kxy, ...
  std::vector<double> values;
};

/// The fields that adm_variables needs, in its order.
const std::vector<std::string>& adm_inputs();

/// Lapse, shift, metric and K_ij = −∂t γ_ij / 2α. The Gowdy directions x, y, z become the axes
/// `axis`, `axis` + 1 and `axis` + 2, modulo 3.
std::vector<AdmVariable> adm_variables(const std::vector<std::vector<double>>& fields, double t,
                                       std::size_t axis);

}  // namespace fuchsian
