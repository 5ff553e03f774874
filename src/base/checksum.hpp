#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace fuchsian {

/// Tells changed or damaged bytes from the right ones. Result files hold it, so it must not change.
inline std::uint64_t checksum(std::string_view bytes) {
  std::uint64_t state = bytes.size();
  for (std::size_t at = 0; at < bytes.size(); at += sizeof state) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[at], std::min(sizeof word, bytes.size() - at));
    state = (state ^ word) * 0x9e3779b97f4a7c15ULL;
    state ^= state >> 29U;
  }
  return state;
}

}  // namespace fuchsian
