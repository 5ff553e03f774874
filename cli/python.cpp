#include "python.hpp"

#include <sys/wait.h>
#include <unistd.h>

#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

#include <array>
#include <climits>
#include <cstdio>
#include <filesystem>
#include <memory>

#include "base/fail.hpp"

namespace fuchsian::cli {
namespace {

constexpr const char* kHowToGetIt =
    "Plots and sweeps need the Python package. Install its wheel with pip, or in the source folder "
    "run `make python`.";

std::filesystem::path own_path() {
  std::error_code ignored;
#ifdef __APPLE__
  std::array<char, PATH_MAX> path{};
  std::uint32_t size = path.size();
  _NSGetExecutablePath(path.data(), &size);
  return std::filesystem::canonical(path.data(), ignored);
#else
  return std::filesystem::read_symlink("/proc/self/exe", ignored);
#endif
}

/// The one that the user names, that of the environment or the build that holds this program, or
/// the first on the path.
std::string interpreter() {
  if (const char* chosen = std::getenv("FUCHSIAN_PYTHON")) return chosen;
  std::error_code ignored;
  const auto folder = own_path().parent_path();
  for (const auto& candidate : {folder / "python3", folder.parent_path() / "venv/bin/python3"}) {
    if (!folder.empty() && std::filesystem::exists(candidate, ignored)) return candidate;
  }
  return "python3";
}

/// Returns only if Python cannot be started.
void execute(std::vector<std::string> arguments) {
  const std::string start = fmt::format(
      "import importlib.util, runpy, sys\n"
      "if '' in sys.path: sys.path.remove('')\n"
      "if not importlib.util.find_spec('fuchsian'): sys.exit('error: {}')\n"
      "runpy.run_module('fuchsian', run_name='__main__')",
      kHowToGetIt);
  arguments.insert(arguments.begin(), {interpreter(), "-c", start});
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  execvp(pointers[0], pointers.data());
}

}  // namespace

void become_python(const std::vector<std::string>& arguments) {
  execute(arguments);
  fail(Failure::file, "{}", kHowToGetIt);
}

void draw_report(const std::string& kind, const std::string& report, const std::string& path,
                 bool force) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> input(std::tmpfile(), std::fclose);
  int status = 1;
  if (input && std::fputs(report.c_str(), input.get()) >= 0 &&
      std::fseek(input.get(), 0, SEEK_SET) == 0) {
    const pid_t child = fork();
    if (child == 0) {
      dup2(fileno(input.get()), STDIN_FILENO);
      execute({"draw", force ? "--force" : "--no-force", "--", kind, path});
      std::fputs(fmt::format("error: {}\n", kHowToGetIt).c_str(), stderr);
      _exit(1);
    }
    if (child > 0) waitpid(child, &status, 0);
  }
  if (status != 0) fail(Failure::file, "The plot {} was not drawn.", path);
}

}  // namespace fuchsian::cli
