#include "app/solve_command.hpp"

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "bvp/boundary_solve.hpp"
#include "fuchsian/fuchsian.hpp"
#include "output/csv_writer.hpp"
#include "output/disk_log.hpp"
#include "output/json.hpp"
#include "output/result_file.hpp"
#include "output/result_info.hpp"

namespace fuchsian {
namespace fs = std::filesystem;
namespace {

class Sinks final : public Sink {
 public:
  void begin(const Layout& layout) override {
    points_ = layout.x.size();
    for (Sink* sink : all) sink->begin(layout);
  }
  void add(const OutputRow& row) override {
    for (Sink* sink : all) sink->add(row);
    const auto tau = static_cast<double>(row.time.tau);
    if (poll && poll({0, tau, tau, points_})) fail(Failure::interrupted, "Interrupted.");
  }

  std::vector<Sink*> all;
  /// Ends a long output at an interruption. Only for a result that no file would keep.
  Poll poll;

 private:
  std::size_t points_ = 0;
};

bool is_same_path(const fs::path& a, const fs::path& b) {
  std::error_code error;
  const fs::path first = fs::weakly_canonical(fs::absolute(a, error), error);
  return !error && first == fs::weakly_canonical(fs::absolute(b, error), error);
}

/// The file beside which checkpoints go, if a regular file is written.
fs::path main_file(const Destinations& to) {
  for (const fs::path& path : {to.hdf5, to.csv}) {
    if (!path.empty() && path != "-" && !is_stream(path)) return path;
  }
  return {};
}

/// Decides what becomes of an earlier run's files. Returns whether its results may be replaced.
bool may_replace_earlier_run(const ProblemFile& problem, const Destinations& to,
                             DiskLogBook& book) {
  const DiskLogBook::Found found = book.found();
  if (found == DiskLogBook::Found::other_problem && (to.resume || !to.force)) {
    fail(to.resume ? Failure::input : Failure::file,
         "{} holds an unfinished run of another problem or program version: something has changed "
         "since. Undo the change and use --resume, or start again with --force alone.",
         book.folder().string());
  }
  if (!to.resume) {
    if (to.force) book.discard();
    return to.force;
  }
  std::error_code ignored;
  if (found == DiskLogBook::Found::same_problem) return true;
  if (to.force || to.hdf5.empty() || !fs::exists(to.hdf5, ignored)) return to.force;
  if (inspect_result(to.hdf5).fingerprint == problem.fingerprint()) return true;
  fail(
      Failure::input,
      "Cannot resume: {} is the result of another problem, or this one has changed since. Undo the "
      "change, or start again with --force.",
      to.hdf5.string());
}

}  // namespace

void require_apart(const fs::path& output, const ProblemSource& source) {
  if (output.empty() || output == "-") return;
  bool clash = is_same_path(output, source.name);
  for (const auto& table : source.tables)
    clash = clash || is_same_path(output, source.folder / table.first);
  if (clash)
    fail(Failure::input, "{} is an input of this problem. Write the result to another file.",
         output.string());
}

void require_distinct(const fs::path& output, const fs::path& other) {
  if (!output.empty() && !other.empty() && is_same_path(output, other))
    fail(Failure::input, "Two outputs are both {}. Give each its own file.", other.string());
}

Solved solve_to(ProblemSource source, const Destinations& to, const Poll& poll) {
  Solved solved{read_open_problem(std::move(source)), {}, {}};
  const ProblemFile& problem = solved.problem;
  // A fault in the problem is reported before any file is touched.
  const Stopwatch clock;
  Request request;
  if (!problem.boundary) {
    solved.model = std::make_shared<Model>(build_model(problem));
    request = request_for(problem, *solved.model);
  }
  const double set_up_seconds = clock.seconds();

  require_apart(to.hdf5, problem.source);
  require_apart(to.csv, problem.source);
  if (to.hdf5 == "-")
    fail(Failure::input, "HDF5 cannot go to standard output. Use --csv - for that.");
  require_distinct(to.hdf5, to.csv);
  std::optional<DiskLogBook> book;
  bool replace = to.force;
  if (const fs::path file = main_file(to); !file.empty()) {
    book.emplace(file.string() + ".resume", version() + " " + problem.fingerprint());
    replace = may_replace_earlier_run(problem, to, *book);
  } else if (to.resume) {
    fail(Failure::input,
         "--resume goes on with a run that was writing to a file. Name that file with -o.");
  }

  Sinks sinks;
  std::optional<ResultWriter> hdf5;
  std::optional<TextOutput> text;
  std::optional<CsvSink> csv;
  if (to.memory != nullptr) sinks.all.push_back(to.memory);
  if (!to.hdf5.empty()) sinks.all.push_back(&hdf5.emplace(to.hdf5, replace));
  if (!to.csv.empty()) sinks.all.push_back(&csv.emplace(text.emplace(to.csv, replace)));
  if (!hdf5 && !csv) sinks.poll = poll;

  const Control control{poll, book ? &*book : nullptr, to.trajectory};
  Summary& summary = solved.summary;
  if (problem.boundary) {
    SolvedBoundaryProblem found =
        solve_boundary_problem(parametric_problem(problem), sinks, control);
    summary = std::move(found.summary);
    solved.model = found.model;
  } else {
    summary = solve(*solved.model, problem.settings, request, sinks, control);
    summary.solve_seconds += set_up_seconds;
  }
  if (hdf5) hdf5->commit(result_attributes(summary, problem));
  if (text) text->commit();
  if (book && summary.failure != Failure::interrupted) book->discard();
  return solved;
}

}  // namespace fuchsian
