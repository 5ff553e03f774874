#include "kernels/kernels.hpp"

#include <algorithm>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// Vectors of a fixed size only: the kernels keep them in arrays.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "kernels/fft-inl.hpp"
#include "kernels/series-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

template <class Lane>
const Kernels<Lane>* table() {
  static constexpr Kernels<Lane> kTable = {
      &Fft<Lane>::forward, &Fft<Lane>::backward, &sweep_tiles<Lane>, &horner<Lane>,
      &horner_each<Lane>,  &multiply<Lane>,      &shrinking<Lane>,   kWidestTile<Lane>};
  return &kTable;
}

const Kernels<double>* double_table() { return table<double>(); }

const Kernels<DoubleDouble>* double_double_table() {
#if HWY_NATIVE_FMA
  return table<DoubleDouble>();
#else
  return nullptr;
#endif
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fuchsian {

HWY_EXPORT(double_table);
HWY_EXPORT(double_double_table);
HWY_EXPORT(target_name);

template <>
const Kernels<double>& kernels<double>() {
  return *HWY_DYNAMIC_DISPATCH(double_table)();
}

template <>
const Kernels<DoubleDouble>& kernels<DoubleDouble>() {
  return *HWY_DYNAMIC_DISPATCH(double_double_table)();
}

template <>
const Kernels<Quad>& kernels<Quad>() {
  return *HWY_STATIC_DISPATCH(table)<Quad>();
}

bool has_double_double() { return HWY_DYNAMIC_DISPATCH(double_double_table)() != nullptr; }

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

#if defined(__x86_64__)
constexpr unsigned kFlushToZeroBits = 0x8040;
FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushToZeroBits); }
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_); }
#else
// ARM handles subnormals at full speed.
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

}  // namespace fuchsian
#endif
