// The module fuchsian._core. The package's Python files give it its public face.
#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "app/commands.hpp"
#include "app/examples.hpp"
#include "app/family_command.hpp"
#include "base/stopwatch.hpp"
#include "bvp/continuation.hpp"
#include "fuchsian/fuchsian.hpp"
#include "input/naming.hpp"
#include "input/text_file.hpp"
#include "output/json.hpp"
#include "output/output_file.hpp"
#include "output/result_info.hpp"

namespace fuchsian {
namespace {

namespace nb = nanobind;
using Strings = std::vector<std::string>;

/// From a fuchsian.Problem.
ProblemSource source_of(const nb::handle& problem) {
  return {nb::cast<std::filesystem::path>(problem.attr("name")).string(),
          nb::cast<std::string>(problem.attr("text")),
          nb::cast<Strings>(problem.attr("overrides")),
          nb::cast<std::filesystem::path>(problem.attr("folder")),
          nb::cast<std::map<std::string, std::string>>(problem.attr("tables")),
          nb::cast<bool>(problem.attr("in_family"))};
}

/// A message may hold the name of a file, which need not be UTF-8.
Strings readable(Strings messages) {
  for (std::string& message : messages) message = decoded_text(message, "message");
  return messages;
}

/// Runs `work` without the GIL. A signal, or an exception from `progress`, stops it and is raised.
template <class Work>
auto released(const nb::handle& progress, const Work& work) {
  std::optional<nb::python_error> raised;
  Stopwatch clock;
  const Poll poll = [&](const Progress& now) {
    if (raised || !clock.lap(0.04)) return raised.has_value();
    const nb::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!progress.is_none()) progress(now.text());
    } catch (nb::python_error& error) {
      raised.emplace(std::move(error));
    }
    return raised.has_value();
  };
  try {
    auto result = [&] {
      const nb::gil_scoped_release no_gil;
      return work(poll);
    }();
    if (!raised) return result;
  } catch (const Error&) {
    if (!raised) throw;
  }
  throw nb::python_error(std::move(*raised));
}

nb::bytes bytes_of(const std::vector<double>& values) {
  return nb::bytes(values.data(), values.size() * sizeof(double));
}

nb::dict grid_of(const MemorySink& sink) {
  std::vector<double> t;
  std::vector<double> tau;
  for (const OutputRow& row : sink.rows) {
    t.push_back(static_cast<double>(row.time.t));
    tau.push_back(static_cast<double>(row.time.tau));
  }
  const nb::dict fields;
  const nb::dict digits;
  for (std::size_t i = 0; i < sink.layout.fields.size(); ++i) {
    std::vector<double> values;
    Strings exact;
    for (const OutputRow& row : sink.rows) {
      values.insert(values.end(), row.values[i].begin(), row.values[i].end());
      for (std::size_t j = 0; sink.layout.quad && j < row.exact[i].size(); ++j)
        exact.push_back(to_decimal(row.exact[i][j]));
    }
    fields[sink.layout.fields[i].c_str()] = bytes_of(values);
    if (sink.layout.quad) digits[sink.layout.fields[i].c_str()] = exact;
  }
  nb::dict grid;
  grid["t"] = bytes_of(t);
  grid["tau"] = bytes_of(tau);
  grid["x"] = bytes_of(converted<double>(sink.layout.x));
  grid["variable"] = sink.layout.variable;
  grid["shows_x"] = sink.layout.shows_x;
  grid["fields"] = fields;
  grid["digits"] = digits;
  return grid;
}

nb::dict dict_of(const Report& report) {
  const nb::dict columns;
  for (std::size_t i = 0; i < report.table.columns.size(); ++i) {
    columns[report.table.names[i].c_str()] = bytes_of(converted<double>(report.table.columns[i]));
  }
  nb::dict result;
  result["json"] = report.json;
  result["columns"] = columns;
  result["warnings"] = readable(report.warnings);
  result["failure"] = report.failure ? nb::cast(readable({report.message})[0]) : nb::none();
  return result;
}

nb::dict solve_problem(const nb::handle& problem, const std::filesystem::path& save, bool force,
                       bool resume, const nb::handle& progress) {
  MemorySink sink;
  const ProblemSource source = source_of(problem);
  const std::string attributes = released(progress, [&](const Poll& poll) {
    const Solved solved = solve_to(source, {save, {}, &sink, force, resume}, poll);
    Json json = result_attributes(solved.summary, solved.problem);
    json["fields"] = to_text(sink.layout.fields);
    return to_text(json);
  });
  nb::dict result = grid_of(sink);
  result["attributes"] = attributes;
  return result;
}

/// `packed` has the values of each parameter, as doubles.
nb::object solve_on_lanes(const nb::handle& problem, const Strings& varied, const nb::list& packed,
                          const nb::handle& progress) {
  Columns<double> values;
  for (const nb::handle& item : packed) {
    const auto bytes = nb::cast<nb::bytes>(item);
    std::vector<double>& column = values.emplace_back(bytes.size() / sizeof(double));
    std::memcpy(column.data(), bytes.c_str(), bytes.size());
  }
  const ProblemSource source = source_of(problem);
  const std::optional<SolvedFamily> family = released(
      progress, [&](const Poll& poll) { return solve_family(source, varied, values, poll); });
  if (!family) return nb::none();
  const Members& members = family->members;
  const nb::dict fields;
  const nb::dict records;
  records["error_estimate"] = bytes_of(members.error_estimates);
  records["start_tau"] = bytes_of(members.start_taus);
  records["steps"] = bytes_of(members.steps);
  records["stopped_at"] = bytes_of(members.stopped_at);
  for (std::size_t i = 0; i < family->fields.size(); ++i) {
    fields[family->fields[i].c_str()] = bytes_of(members.values[i]);
    records[("final_" + family->fields[i]).c_str()] = bytes_of(members.finals[i]);
  }
  nb::dict result;
  result["t"] = bytes_of(family->times);
  result["x"] = family->x;
  result["solved"] = nb::bytes(members.solved.data(), members.solved.size());
  result["fields"] = fields;
  result["records"] = records;
  result["warnings"] =
      std::vector{readable(family->warnings_otherwise), readable(family->warnings)};
  return result;
}

/// What a sweep must know before it hands a problem to workers.
nb::dict describe_problem(const nb::handle& problem) {
  const ProblemFile file = read_open_problem(source_of(problem));
  const auto* fields = std::get_if<TypedSystem>(&file.system);
  nb::dict result;
  result["tables"] = file.source.tables;
  result["variable"] = file.variable.name;
  result["origin"] = static_cast<double>(file.variable.origin);
  result["shows_x"] = file.shows_x();
  result["sought"] = file.boundary ? file.boundary->names : Strings();
  result["numbers"] = file.numbers;
  result["is_ode"] = fields != nullptr && !fields->holds_x();
  result["times"] = file.request.times.size();
  result["fingerprint"] = file.fingerprint();
  result["needs_points"] = file.request.places.points == 0 && file.request.places.x.empty() &&
                           (fields == nullptr || fields->holds_x());
  return result;
}

Strings parameter_names(const nb::handle& problem) {
  const ProblemSource source = source_of(problem);
  const Entry document = parse_document(source.text, source.name);
  Strings names;
  if (const Entry* parameters = document.find("parameters")) {
    for (const Entry& parameter : parameters->children) names.push_back(parameter.name);
  }
  return names;
}

std::string variable_of(const nb::handle& problem) {
  const ProblemSource source = source_of(problem);
  Entry document = parse_document(source.text, source.name);
  for (const std::string& assignment : source.overrides) apply_override(document, assignment);
  return naming_of(document).variable;
}

/// Binds a command that takes a problem, then `Args`, then the progress callback.
template <class... Args, class Command>
void bind_report(nb::module_& module, const char* name, Command command) {
  module.def(
      name, [command](const nb::handle& problem, const Args&... args, const nb::handle& progress) {
        const ProblemSource source = source_of(problem);
        return dict_of(
            released(progress, [&](const Poll& poll) { return command(source, args..., poll); }));
      });
}

void bind_commands(nb::module_& module) {
  using Source = const ProblemSource&;
  using Text = const std::string&;
  bind_report<>(module, "check", [](Source source, const Poll&) { return check(source); });
  bind_report<int, bool>(module, "expand", [](Source source, int order, bool latex, const Poll&) {
    return expand(source, order, latex, nullptr);
  });
  bind_report<Strings>(module, "converge", converge);
  bind_report<>(module, "asymptotics", asymptotics);
  bind_report<std::string, Strings, std::string, bool, bool, std::string>(
      module, "geodesics",
      [](Source source, Text t, const Strings& x, Text velocity, bool null, bool future, Text until,
         const Poll& poll) {
        return geodesics(source, {t, x, velocity, null, future, until}, poll);
      });
  bind_report<std::filesystem::path, Strings, int, bool>(
      module, "export",
      [](Source source, const std::filesystem::path& path, const Strings& words, int ghosts,
         bool force, const Poll& poll) {
        return export_slice(
            source,
            {path, words.at(0), words.at(1), words.at(2), words.at(3), words.at(4), ghosts, force},
            poll);
      });
  module.def("expansion_values", [](const nb::handle& problem, int order) {
    MemorySink sink;
    const ProblemSource source = source_of(problem);
    released(nb::none(), [&](const Poll&) { return expand(source, order, false, &sink); });
    return grid_of(sink);
  });
}

void bind_files(nb::module_& module) {
  using Path = const std::filesystem::path&;
  module.attr("SWEEP_FORMAT") = kSweepFormat;
  module.def("is_sweep",
             [](Path path) { return std::holds_alternative<SweepInfo>(inspect_file(path)); });
  module.def("is_stream", is_stream);
  module.def("require_apart", [](Path output, const nb::handle& problem) {
    require_apart(output, source_of(problem));
  });
  nb::class_<OutputFile>(module, "OutputFile")
      .def(nb::init<Path, bool>())
      .def("draft", &OutputFile::draft)
      .def("commit", &OutputFile::commit, nb::call_guard<nb::gil_scoped_release>())
      .def("discard", &OutputFile::discard)
      .def("fail_to_write", [](const OutputFile& file, int reason) {
        errno = reason;
        file.fail_to_write();
      });
}

void raise_in_python(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const char* name = error.failure() == Failure::file    ? "FileError"
                       : error.failure() == Failure::input ? "InputError"
                                                           : "SolveError";
    const nb::object type = nb::module_::import_("fuchsian._errors").attr(name);
    PyErr_SetString(type.ptr(), decoded_text(error.what(), "message").c_str());
  }
}

}  // namespace
}  // namespace fuchsian

NB_MODULE(_core, module) {
  using namespace fuchsian;
  nb::register_exception_translator(raise_in_python);
  module.def("version", version);
  module.def("read", [](const std::filesystem::path& path) { return load_problem(path).text; });
  module.def("example", [](const std::string& name) { return std::string(example_text(name)); });
  module.def("parameter_names", parameter_names);
  module.def("variable", variable_of);
  module.def("split_list", [](const std::string& text) { return split_list(text); });
  module.def("describe", describe_problem);
  module.def("solve", solve_problem);
  module.def("solve_on_lanes", solve_on_lanes);
  nb::class_<Continuation>(module, "Continuation")
      .def(nb::init<const Columns<double>&, const std::vector<double>&>())
      .def("parent", &Continuation::parent)
      .def("keep", &Continuation::keep)
      .def("predict", &Continuation::predict);
  bind_commands(module);
  bind_files(module);
}
