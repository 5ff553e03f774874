// Any bytes are a problem file or raise Error. What follows a form feed is an override.
#include "fuchsian/error.hpp"
#include "input/problem_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace fuchsian;
  const std::string text(reinterpret_cast<const char*>(bytes), size);
  ProblemSource source{"fuzz", text.substr(0, text.find('\f')), {}, {}, {}};
  if (text.find('\f') != std::string::npos)
    source.overrides.push_back(text.substr(text.find('\f') + 1));
  try {
    Entry document = parse_document(source.text, source.name);
    for (const std::string& assignment : source.overrides) apply_override(document, assignment);
    // A table would make the reader open whatever path the fuzzer spells.
    if (canonical_text(document).find("file=") == std::string::npos) read_problem(source);
  } catch (const Error&) {
    // The right answer to most inputs.
  }
  return 0;
}
