#include "base/real.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

namespace fuchsian {
namespace {

std::string print_quad(Quad value, int digits) {
#ifdef FUCHSIAN_SOFT_QUAD
  return value.print(digits);
#else
  std::array<char, 64> buffer{};
#if LDBL_MANT_DIG == 113
  std::snprintf(buffer.data(), buffer.size(), "%.*Lg", digits, value);
#else
  strfromf128(buffer.data(), buffer.size(), fmt::format("%.{}g", digits).c_str(), value);
#endif
  std::string text = buffer.data();
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
#endif
}

}  // namespace

std::pair<std::string, long> decimal_parts(std::string_view literal) {
  const std::size_t mark = literal.find_first_of("eEdD");
  std::string digits(literal.substr(0, mark));
  long exponent = 0;
  if (mark != std::string_view::npos) {
    exponent = std::strtol(std::string(literal.substr(mark + 1)).c_str(), nullptr, 10);
    exponent = std::clamp(exponent, -100'000'000L, 100'000'000L);
  }
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<long>(digits.size() - point);
  }
  return {digits, exponent};
}

Quad parse_decimal(std::string_view literal) {
  // The C library expects the locale's decimal point, so the point moves into the exponent.
  auto [digits, exponent] = decimal_parts(literal);
  digits += "e" + std::to_string(exponent);
#ifdef FUCHSIAN_SOFT_QUAD
  return Quad::parse(digits);
#elif LDBL_MANT_DIG == 113
  return std::strtold(digits.c_str(), nullptr);
#else
  return strtof128(digits.c_str(), nullptr);
#endif
}

std::string to_decimal(double value) { return fmt::format("{}", value); }

std::string to_decimal(Quad value) {
  std::string text = print_quad(value, 33);
  if (!math::is_finite(value) || parse_decimal(text) == value) return text;
  return print_quad(value, 36);
}

}  // namespace fuchsian
