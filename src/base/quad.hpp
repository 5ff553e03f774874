// IEEE binary128: the platform's own where it has one with its functions, and else in software.
#pragma once

#include <cfloat>
#include <cmath>
#include <cstdlib>

// clang-format off
#define FUCHSIAN_EACH_QUAD_FUNCTION(DO)                                                           \
  DO(exp) DO(expm1) DO(log) DO(log1p) DO(sqrt) DO(sin) DO(cos) DO(tan) DO(asin) DO(acos) DO(atan) \
  DO(sinh) DO(cosh) DO(tanh) DO(asinh) DO(acosh) DO(atanh) DO(erf) DO(erfc) DO(floor) DO(round)
// clang-format on

#if LDBL_MANT_DIG == 113 && !defined(FUCHSIAN_PORTABLE_QUAD)

#define FUCHSIAN_QUAD_FUNCTION(name) ::name##l
namespace fuchsian {
using Quad = long double;
}

#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(FUCHSIAN_PORTABLE_QUAD)

#define FUCHSIAN_QUAD_FUNCTION(name) ::name##f128
namespace fuchsian {
using Quad = __float128;
}
#if !__HAVE_FLOAT128
// glibc has these for every compiler, but declares them only for some.
extern "C" {
#define FUCHSIAN_DECLARE(name) __float128 name##f128(__float128);
FUCHSIAN_EACH_QUAD_FUNCTION(FUCHSIAN_DECLARE)
#undef FUCHSIAN_DECLARE
__float128 powf128(__float128, __float128);
__float128 strtof128(const char*, char**);
int strfromf128(char*, std::size_t, const char*, __float128);
}
#endif

#else

#include "base/soft_quad.hpp"

#define FUCHSIAN_SOFT_QUAD
#define FUCHSIAN_QUAD_FUNCTION(name) ::fuchsian::soft::name
namespace fuchsian {
using Quad = SoftQuad;

namespace soft {
#define FUCHSIAN_DECLARE(name) Quad name(Quad x);
FUCHSIAN_EACH_QUAD_FUNCTION(FUCHSIAN_DECLARE)
#undef FUCHSIAN_DECLARE
Quad pow(Quad x, Quad y);
}  // namespace soft
}  // namespace fuchsian

#endif
