// The tables [fields.NAME].
#include <algorithm>

#include "base/text.hpp"
#include "input/sections.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostUnknowns = 64;
constexpr std::size_t kMostInitialValues = 24;

TypedField read_field(const Entry& table, bool has_start, FormulaReader& reader) {
  using Spelling = TypedField::Spelling;
  table.require_keys({"equation", "initial", "leading", "data", "renormalized_data"});
  const Entry* equation = table.find("equation");
  if (equation == nullptr || table.children.size() != 2) {
    table.refuse(
        "an unknown needs `equation`, and exactly one of `initial`, `leading`, `data` and "
        "`renormalized_data`. What follows from the unknowns by a formula belongs under "
        "[parameters].");
  }
  const Entry& data = table.children[equation == table.children.data() ? 1 : 0];
  const Spelling spelling = data.name == "initial"   ? Spelling::initial
                            : data.name == "leading" ? Spelling::leading
                            : data.name == "data"    ? Spelling::data
                                                     : Spelling::renormalized;
  TypedField field{table.name, reader.equation(*equation), spelling,
                   {},         equation->place(),          data.place()};
  if (has_start && spelling != Spelling::initial) {
    data.refuse("this is for data at the singular point. With [domain] start, give `initial`.");
  }
  if (spelling == Spelling::leading) {
    field.data = {reader.function_of_t_and_x(data)};
    return field;
  }
  const std::vector<const Entry*> items = items_of(data);
  if (spelling != Spelling::initial && items.size() != 2) {
    data.refuse("this must be a list of two functions of x, such as [\"cos(x)\", 0].");
  }
  if (items.empty() || items.size() > kMostInitialValues) {
    data.refuse("give the value, or a list of it and its derivatives, at most {} in all.",
                kMostInitialValues);
  }
  for (const Entry* item : items) field.data.push_back(reader.function_of_x(*item));
  return field;
}

bool names_a_field(const TypedSystem& system, const std::string& text) {
  return std::ranges::any_of(system.fields, [&](const TypedField& field) {
    return contains({field.name, "D" + field.name, field.name + "_remainder"}, text);
  });
}

}  // namespace

void declare_unknowns(const Entry& fields, FormulaReader& reader) {
  if (fields.children.empty() || fields.children.size() > kMostUnknowns) {
    fields.refuse("give a table [fields.NAME] for each unknown, from 1 to the limit of {}.",
                  kMostUnknowns);
  }
  for (int index = 0; const Entry& field : fields.children) {
    if (field.kind != Entry::Kind::table)
      field.refuse("this belongs in a table [fields.NAME], named after the unknown.");
    if (contains({"tau", "quad", "D", "dx", "dt"}, field.name)) {
      field.refuse("formulas or result files keep this name for themselves. Choose another.");
    }
    for (const std::string& derived : {"D" + field.name, field.name + "_remainder"}) {
      if (const Entry* clash = fields.find(derived)) {
        clash->refuse("this is the name of an output field of {}. Choose another.", field.name);
      }
    }
    reader.declare_unknown(field, index++);
  }
}

TypedSystem read_typed_system(const ProblemFile& problem, std::optional<Quad> start,
                              FormulaReader& reader) {
  const Entry& document = problem.document;
  TypedSystem system{{}, reader.varying_parameters(), problem.variable, start};
  system.seeks_constants = problem.boundary.has_value();
  std::erase_if(system.derived, [](const auto& named) {
    return contains({"tau", "quad"}, named.first);
  });
  for (const Entry& field : document.section("fields").children) {
    system.fields.push_back(read_field(field, start.has_value(), reader));
  }
  if (const Entry* x = document.section("fields").find("x"); x != nullptr && system.holds_x()) {
    x->refuse("x is the coordinate of space here. Choose another name.");
  }
  const Entry* stop = document.section("solver").find("stop_at_zero");
  if (stop != nullptr && !names_a_field(system, stop->text)) {
    system.derived.emplace_back(stop->text, reader.equation(*stop));
    if (system.derived.back().second.is_static()) {
      stop->refuse(
          "this does not change along the solution. Name a field, or give a formula such as \"y - "
          "1\".");
    }
  }
  return system;
}

}  // namespace fuchsian
