// Plots and sweeps are the Python package's work.
#pragma once

#include <string>
#include <vector>

namespace fuchsian::cli {

/// Becomes `python -m fuchsian arguments`. Throws Error if there is no Python.
[[noreturn]] void become_python(const std::vector<std::string>& arguments);

/// Has the package draw a command's report, given as JSON, into `path`. Throws Error.
void draw_report(const std::string& kind, const std::string& report, const std::string& path,
                 bool force);

}  // namespace fuchsian::cli
