#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace fuchsian {

/// A file as UTF-8 text; see decoded_text. Throws Error, also if it is longer than `most_bytes`.
std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes);

/// UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16 or Latin-1 with any line
/// ends. `name` is for messages. Throws Error if the bytes are not text.
std::string decoded_text(std::string_view bytes, const std::string& name);

}  // namespace fuchsian
