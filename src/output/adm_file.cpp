#include "output/adm_file.hpp"

#include <hdf5_hl.h>

#include "output/hdf5.hpp"

namespace fuchsian {

using hdf5::checked;
using hdf5::Handle;
using hdf5::set_attribute;

namespace {

/// Carpet stores z slowest; the plain layout stores x slowest.
Handle write_variable(hid_t file, const std::string& name, const std::vector<double>& values,
                      const Box& box, bool carpet) {
  hdf5::Shape shape(box.size.begin(), box.size.end());
  if (carpet) std::swap(shape[0], shape[2]);
  const std::size_t varying = carpet ? 2 - box.axis : box.axis;
  Handle dataset = hdf5::create_dataset(file, name, H5T_NATIVE_DOUBLE, shape, false);
  std::vector<double> slice(shape[1] * shape[2]);
  for (std::size_t i = 0; i < shape[0]; ++i) {
    for (std::size_t n = 0; n < slice.size(); ++n)
      slice[n] = values[varying == 0 ? i : varying == 1 ? n / shape[2] : n % shape[2]];
    hdf5::write_slices(dataset, H5T_NATIVE_DOUBLE, i, 1, slice.data());
  }
  return dataset;
}

void write_plain(hid_t file, const std::vector<AdmVariable>& variables, const Box& box, double t) {
  std::vector<Handle> axes;
  for (std::size_t d = 0; d < 3; ++d) {
    const std::string name(1, static_cast<char>('x' + d));
    std::vector<double> points(box.size.at(d));
    for (std::size_t j = 0; j < points.size(); ++j)
      points[j] = box.origin.at(d) + static_cast<double>(j) * box.spacing.at(d);
    axes.push_back(
        hdf5::create_scale(file, name, H5T_NATIVE_DOUBLE, points.size(), false, points.data()));
  }
  for (const AdmVariable& variable : variables) {
    Handle dataset = write_variable(file, variable.name, variable.values, box, false);
    for (unsigned d = 0; d < 3; ++d) checked(H5DSattach_scale(dataset, axes[d], d));
    dataset.close();
  }
  set_attribute(file, "time", t);
  set_attribute(file, "ghosts", box.ghosts);
}

void write_carpet(hid_t file, const std::vector<AdmVariable>& variables, const Box& box, double t) {
  const std::array<int, 3> ghosts = {box.ghosts, box.ghosts, box.ghosts};
  const std::array<int, 6> zeros{};
  for (const AdmVariable& variable : variables) {
    const std::string name = "ADMBASE::" + variable.name;
    Handle dataset = write_variable(file, name + " it=0 tl=0 rl=0 c=0", variable.values, box, true);
    set_attribute(dataset, "name", hdf5::string_type(name.size() + 1), {}, name.c_str());
    set_attribute(dataset, "origin", H5T_NATIVE_DOUBLE, {3}, box.origin.data());
    set_attribute(dataset, "delta", H5T_NATIVE_DOUBLE, {3}, box.spacing.data());
    set_attribute(dataset, "time", t);
    set_attribute(dataset, "cctk_nghostzones", H5T_NATIVE_INT, {3}, ghosts.data());
    // On a torus, no face is an outer boundary.
    set_attribute(dataset, "cctk_bbox", H5T_NATIVE_INT, {6}, zeros.data());
    set_attribute(dataset, "iorigin", H5T_NATIVE_INT, {3}, zeros.data());
    for (const char* zero : {"timestep", "level", "carpet_mglevel", "group_timelevel"})
      set_attribute(dataset, zero, 0);
    dataset.close();
  }
}

/// Carpet's readers look here for the state of the run, and for whether the file has ghost zones.
Handle carpet_parameters(hid_t file, double t) {
  Handle group = hdf5::create_group(file, "Parameters and Global Attributes");
  for (const char* one : {"nioprocs", "carpet_reflevels"}) set_attribute(group, one, 1);
  for (const char* zero : {"GH$iteration", "main loop index"}) set_attribute(group, zero, 0);
  set_attribute(group, "carpet_global_time", t);
  set_attribute(group, "carpet_delta_time", 1.0);
  const std::string text =
      "CarpetIOHDF5::output_ghost_points = \"yes\"\nCarpetIOHDF5::out3D_ghosts = \"yes\"\n";
  hdf5::create_dataset(group, "All Parameters", H5T_NATIVE_CHAR, {text.size() + 1}, false,
                       text.c_str());
  return group;
}

}  // namespace

void write_adm_file(OutputFile& output, const std::vector<AdmVariable>& variables, const Box& box,
                    double t, bool carpet,
                    const std::vector<std::pair<std::string, std::string>>& notes) try {
  const hdf5::Lock lock;
  Handle file = hdf5::create_file(output.draft());
  (carpet ? write_carpet : write_plain)(file, variables, box, t);
  {
    const Handle group = carpet ? carpet_parameters(file, t) : Handle();
    for (const auto& [name, text] : notes) set_attribute(carpet ? group : file, name, text);
  }
  file.close();
  output.commit();
} catch (const hdf5::Fault&) {
  output.fail_to_write();
}

}  // namespace fuchsian
