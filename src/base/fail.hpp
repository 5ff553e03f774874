#pragma once

#include <fmt/core.h>

#include <utility>

#include "fuchsian/error.hpp"

namespace fuchsian {

template <class... Args>
[[noreturn]] void fail(Failure failure, fmt::format_string<Args...> message, Args&&... args) {
  throw Error(failure, fmt::format(message, std::forward<Args>(args)...));
}

}  // namespace fuchsian
