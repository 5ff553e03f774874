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
