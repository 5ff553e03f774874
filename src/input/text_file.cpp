#include "input/text_file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {
namespace {

void append_utf8(std::string& text, unsigned code) {
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> kLead = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLead.at(more) | code >> (6 * more));
  for (unsigned n = more; n-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * n) & 0x3FU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  std::string text;
  const auto unit = [&](std::size_t at) {
    const unsigned first = static_cast<unsigned char>(bytes[at]);
    const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first << 8U | second : second << 8U | first;
  };
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >> 10U == 0x36 && at + 3 < bytes.size() && unit(at + 2) >> 10U == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
    }
    append_utf8(text, code >> 11U == 0x1B ? 0xFFFD : code);
  }
  return text;
}

/// The length of the well-formed UTF-8 character that `bytes` starts with, or zero.
std::size_t character_length(std::string_view bytes) {
  const unsigned lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < length) return 0;
  if (!std::all_of(bytes.begin() + 1, bytes.begin() + length, is_continuation)) return 0;
  const unsigned second = static_cast<unsigned char>(bytes[1]);
  const bool overlong = (lead == 0xE0 && second < 0xA0) || (lead == 0xF0 && second < 0x90);
  const bool beyond = (lead == 0xED && second > 0x9F) || (lead == 0xF4 && second > 0x8F);
  return overlong || beyond ? 0 : length;
}

/// Latin-1, with the quotes and dashes that Windows adds to it.
unsigned from_legacy(unsigned char byte) {
  constexpr std::array<unsigned, 7> kFrom0x91 = {0x2018, 0x2019, 0x201C, 0x201D,
                                                 0xB7,   0x2013, 0x2014};
  return byte >= 0x91 && byte <= 0x97 ? kFrom0x91.at(byte - 0x91U) : byte;
}

}  // namespace

std::string decoded_text(std::string_view bytes, const std::string& name) {
  std::string wide;
  if (bytes.size() >= 2) {
    const bool big_endian = bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0);
    if (big_endian || bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) {
      bytes = wide = from_utf16(bytes, big_endian);
    }
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);
  if (bytes.find('\0') != std::string_view::npos) {
    fail(Failure::input, "{} is not a text file{}. Save it as plain text in UTF-8.", name,
         bytes.starts_with("\x89HDF") ? " but an HDF5 file, which `fuchsian info` reads" : "");
  }
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const std::size_t length = character_length(bytes);
    if (bytes[0] == '\r') {
      if (!bytes.starts_with("\r\n")) text += '\n';
    } else if (length == 0) {
      append_utf8(text, from_legacy(static_cast<unsigned char>(bytes[0])));
    } else {
      text.append(bytes.substr(0, length));
    }
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    fail(Failure::file, "{} is a folder. Name a file.", path.string());
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    fail(Failure::file, "Cannot read {}: {}. Check the path.", path.string(), std::strerror(errno));
  }
  std::string bytes;
  std::array<char, 1U << 14U> block{};
  while (file.read(block.data(), block.size()) || file.gcount() > 0) {
    bytes.append(block.data(), file.gcount());
    if (bytes.size() > most_bytes) {
      fail(Failure::input, "{} is larger than the limit of {} MB for such a file. Shorten it.",
           path.string(), most_bytes >> 20U);
    }
  }
  if (file.bad()) fail(Failure::file, "Cannot read {}: {}.", path.string(), std::strerror(errno));
  return decoded_text(bytes, path.string());
}

}  // namespace fuchsian
