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

#include "kernels/dense-inl.hpp"
#include "kernels/fft-inl.hpp"
#include "kernels/series-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

template <class Lane>
const Kernels<Lane>* table() {
  static constexpr Kernels<Lane> kTable = {&Fft<Lane>::forward,
                                           &Fft<Lane>::backward,
                                           &sweep_tiles<Lane>,
                                           &horner<Lane, Lane>,
                                           &horner<Lane, const Pack<Lane>*>,
                                           &multiply<Lane>,
                                           &interpolation_matrix<Lane>,
                                           kWidestTile<Lane>};
  return &kTable;
}

InstructionSet this_set() {
#if HWY_NATIVE_FMA
  return {hwy::TargetName(HWY_TARGET), table<double>(), table<DoubleDouble>()};
#else
  return {hwy::TargetName(HWY_TARGET), table<double>(), nullptr};
#endif
}

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fuchsian {

// Highway's own dispatch is in its shared library, which spends 5 ms on a timer when it is loaded.
std::vector<InstructionSet> usable_instruction_sets() {
  std::vector<InstructionSet> sets;
#if defined(__x86_64__)
  __builtin_cpu_init();
  [[maybe_unused]] const bool has_avx2 =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
#if HWY_TARGETS & HWY_AVX3
  if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw"))
    sets.push_back(N_AVX3::this_set());
#endif
#if HWY_TARGETS & HWY_AVX2
  if (has_avx2) sets.push_back(N_AVX2::this_set());
#endif
#endif
  sets.push_back(HWY_STATIC_DISPATCH(this_set)());
  return sets;
}

InstructionSet& instruction_set() {
  static InstructionSet chosen = usable_instruction_sets().front();
  return chosen;
}

template <>
const Kernels<double>& kernels<double>() {
  return *instruction_set().in_double;
}

template <>
const Kernels<DoubleDouble>& kernels<DoubleDouble>() {
  return *instruction_set().in_double_double;
}

template <>
const Kernels<Quad>& kernels<Quad>() {
  return *HWY_STATIC_DISPATCH(table)<Quad>();
}

bool has_double_double() { return instruction_set().in_double_double != nullptr; }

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
