// Small helpers for messages.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fuchsian {

std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

std::string lower_case(std::string_view text);

std::string_view trimmed(std::string_view text);

/// The cure for a wrong name: the nearest of `known` if one is near, otherwise the list.
std::string suggest(std::string_view name, const std::vector<std::string>& known);

/// At most `length` bytes of `text`, cut between UTF-8 characters and marked with "...".
std::string shortened(std::string_view text, std::size_t length);

bool contains(const std::vector<std::string>& words, std::string_view word);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// True for the second and later bytes of a UTF-8 character.
inline bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

}  // namespace fuchsian
