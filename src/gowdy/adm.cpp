#include "gowdy/adm.hpp"

#include <cmath>

namespace fuchsian {

const std::vector<std::string>& adm_inputs() {
  static const std::vector<std::string> kNames = {"P", "Q", "Lambda", "DP", "DQ", "DLambda"};
  return kNames;
}

std::vector<AdmVariable> adm_variables(const std::vector<std::vector<double>>& fields, double t,
                                       std::size_t axis) {
  using Matrix = std::array<std::array<double, 3>, 3>;
  const std::string axes = "xyz";
  std::vector<AdmVariable> variables;
  for (std::size_t j = 0; j < fields[0].size(); ++j) {
    std::size_t next = 0;
    const auto put = [&](const std::string& name, double value) {
      if (j == 0) variables.push_back({name, {}});
      variables[next++].values.push_back(value + 0.0);
    };
    const double P = fields[0][j];
    const double Q = fields[1][j];
    const double DP = fields[3][j];
    const double DQ = fields[4][j];
    const double lapse = std::exp((fields[2][j] - std::log(t)) / 4);
    const double lapse_rate = (fields[5][j] - 1) / 4;  // D ln α
    const double yy = t * std::exp(P);
    const double rest = t * std::exp(-P);
    const double d_yy = yy * (1 + DP);
    const double d_yz = d_yy * Q + yy * DQ;
    const Matrix metric = {
        {{lapse * lapse, 0, 0}, {0, yy, yy * Q}, {0, yy * Q, yy * Q * Q + rest}}};
    const Matrix rate = {{{2 * lapse * lapse * lapse_rate, 0, 0},
                          {0, d_yy, d_yz},
                          {0, d_yz, d_yz * Q + yy * Q * DQ + rest * (1 - DP)}}};
    put("alp", lapse);
    put("dtalp", lapse * lapse_rate / t);
    for (const char direction : axes) put(std::string("beta") + direction, 0);
    for (const bool is_metric : {true, false}) {
      for (std::size_t a = 0; a < 3; ++a) {
        for (std::size_t b = a; b < 3; ++b) {
          const double entry =
              (is_metric ? metric : rate).at((a + 3 - axis) % 3).at((b + 3 - axis) % 3);
          put({is_metric ? 'g' : 'k', axes[a], axes[b]},
              is_metric ? entry : -entry / (2 * t * lapse));
        }
      }
    }
  }
  return variables;
}

}  // namespace fuchsian
