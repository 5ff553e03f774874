// Any text parses or raises FormulaError; what parses can be differentiated, evaluated and printed.
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "formula/printer.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace fuchsian;
  try {
    const Expr e = parse_equation({reinterpret_cast<const char*>(bytes), size}, {});
    evaluate<double>({e, d_x(e)}, {0, 1});
    to_string(e, printed_length(e) < 1e4 ? Notation::latex : Notation::brief);
  } catch (const FormulaError&) {
    // The right answer to most inputs.
  }
  return 0;
}
