// Any bytes are a table or raise Error.
#include "fuchsian/error.hpp"
#include "input/table_function.hpp"
#include "input/text_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace fuchsian;
  try {
    const std::string text = decoded_text({reinterpret_cast<const char*>(bytes), size}, "fuzz");
    interpolate_table(read_column(text, "P", "fuzz"), {}, "fuzz");
  } catch (const Error&) {
    // The right answer to most inputs.
  }
  return 0;
}
