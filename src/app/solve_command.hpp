#pragma once

#include <filesystem>

#include "input/problem_file.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

/// Where a result goes. Any of these may be left empty.
struct Destinations {
  std::filesystem::path hdf5;
  std::filesystem::path csv;  ///< "-" for standard output
  Sink* memory = nullptr;
  bool force = false;
  bool resume = false;
  std::unique_ptr<Trajectory>* trajectory = nullptr;  ///< as in Control
};

struct Solved {
  ProblemFile problem;
  Summary summary;
  std::shared_ptr<const Model> model;  ///< a trajectory refers to it
};

/// Reads, solves and writes. A run that fails part of the way is written too, and marked.
/// Throws Error if there is nothing to write, or writing fails.
Solved solve_to(ProblemSource source, const Destinations& to, const Poll& poll);

/// Throws Error if the output would replace the problem or one of its tables.
void require_apart(const std::filesystem::path& output, const ProblemSource& source);
/// Throws Error if two outputs are one file. Either may be empty.
void require_distinct(const std::filesystem::path& output, const std::filesystem::path& other);

}  // namespace fuchsian
