#pragma once

#include "gowdy/adm.hpp"
#include "output/output_file.hpp"

namespace fuchsian {

/// A uniform 3-D grid, its ghost zones included.
struct Box {
  std::array<std::size_t, 3> size{};
  std::array<double, 3> origin{};
  std::array<double, 3> spacing{};
  int ghosts = 0;
  std::size_t axis = 0;  ///< along which the variables vary
};

/// Writes plain HDF5, with the datasets indexed [x, y, z], or the layout of the Einstein Toolkit's
/// Carpet driver. `notes` become attributes. Throws Error.
void write_adm_file(OutputFile& output, const std::vector<AdmVariable>& variables, const Box& box,
                    double t, bool carpet,
                    const std::vector<std::pair<std::string, std::string>>& notes);

}  // namespace fuchsian
