// The transform that fft_plan.hpp describes. Included once for each instruction set.
#if defined(FUCHSIAN_FFT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FUCHSIAN_FFT_INL
#undef FUCHSIAN_FFT_INL
#else
#define FUCHSIAN_FFT_INL
#endif

#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

template <class Lane>
class Fft {
  using A = Arithmetic<Lane>;
  using V = typename A::V;
  using Plan = FftPlan<Lane>;

  struct Complex {
    V re, im;
  };

 public:
  static void forward(const Plan& plan, ComplexRow<Lane> values, ComplexPacks<Lane>& spectrum) {
    Pack<Lane>* re = spectrum.re.data();
    Pack<Lane>* im = spectrum.im.data();
    const std::size_t rows = plan.rows;
    for (std::size_t row = 0; row < rows; ++row) {
      copy(values.re.next(), re[row]);
      copy(values.im.next(), im[row]);
    }
    for (std::size_t row = rows; row < plan.padded_rows; ++row) {
      for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
        store({A::integer(0), A::integer(0)}, re, im, row, l);
      }
    }
    for (const auto& pass : plan.passes) run_pass<true>(plan, pass, re, im);
    for (std::size_t block = 0; block < plan.padded_rows; block += 8) {
      twiddle_rows(plan, block, re, im);
      A::transpose(re + block);
      A::transpose(im + block);
      for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
        Complex z[8];
        for (std::size_t j = 0; j < 8; ++j) z[j] = load(re, im, block + j, l);
        butterfly(plan, z);
        for (std::size_t j = 0; j < 8; ++j) store(z[j], re, im, block + j, l);
      }
    }
  }

  /// The forward steps in reverse order, with real and imaginary parts exchanged.
  static void backward(const Plan& plan, const ComplexPacks<Lane>& spectrum,
                       const Pack<Lane>* multiplier, bool times_i, ComplexPacks<Lane>& work,
                       ComplexRow<Lane> values) {
    Pack<Lane>* re = work.im.data();
    Pack<Lane>* im = work.re.data();
    for (std::size_t block = 0; block < plan.padded_rows; block += 8) {
      for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
        Complex z[8];
#pragma GCC unroll 8
        for (std::size_t j = 0; j < 8; ++j) {
          z[j] = load(spectrum.im.data(), spectrum.re.data(), block + j, l);
          if (multiplier != nullptr) z[j] = scale(z[j], A::load(multiplier[block + j], l));
          if (times_i) z[j] = times_minus_i(z[j]);
        }
        butterfly(plan, z);
        for (std::size_t j = 0; j < 8; ++j) store(z[j], re, im, block + j, l);
      }
      A::transpose(re + block);
      A::transpose(im + block);
      twiddle_rows(plan, block, re, im);
    }
    for (auto pass = plan.passes.rbegin(); pass != plan.passes.rend(); ++pass) {
      run_pass<false>(plan, *pass, re, im);
    }
    const std::size_t rows = plan.rows;
    for (std::size_t row = 0; row < rows; ++row) {
      copy(im[row], values.re.next());
      copy(re[row], values.im.next());
    }
  }

 private:
  static HWY_INLINE void copy(const Pack<Lane>& from, Pack<Lane>& to) {
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) A::store(A::load(from, l), to, l);
  }
  static HWY_INLINE Complex load(const Pack<Lane>* re, const Pack<Lane>* im, std::size_t row,
                                 std::size_t l) {
    return {A::load(re[row], l), A::load(im[row], l)};
  }
  static HWY_INLINE void store(Complex z, Pack<Lane>* re, Pack<Lane>* im, std::size_t row,
                               std::size_t l) {
    A::store(z.re, re[row], l);
    A::store(z.im, im[row], l);
  }
  static HWY_INLINE Complex add(Complex a, Complex b) {
    return {A::add(a.re, b.re), A::add(a.im, b.im)};
  }
  static HWY_INLINE Complex sub(Complex a, Complex b) {
    return {A::sub(a.re, b.re), A::sub(a.im, b.im)};
  }
  static HWY_INLINE Complex mul(Complex a, Complex b) {
    return {A::fma(a.re, b.re, A::neg(A::mul(a.im, b.im))), A::fma(a.re, b.im, A::mul(a.im, b.re))};
  }
  static HWY_INLINE Complex scale(Complex a, V c) { return {A::mul(a.re, c), A::mul(a.im, c)}; }
  static HWY_INLINE Complex scale_add(Complex a, V c, Complex b) {
    return {A::fma(a.re, c, b.re), A::fma(a.im, c, b.im)};
  }
  static HWY_INLINE Complex times_minus_i(Complex a) { return {a.im, A::neg(a.re)}; }

  /// (plus, minus) = (a − ib, a + ib)
  static HWY_INLINE void rotate_apart(Complex a, Complex b, Complex& plus, Complex& minus) {
    plus = {A::add(a.re, b.im), A::sub(a.im, b.re)};
    minus = {A::sub(a.re, b.im), A::add(a.im, b.re)};
  }

  static HWY_INLINE void butterfly(const Plan& /*plan*/, Complex (&z)[2]) {
    const Complex difference = sub(z[0], z[1]);
    z[0] = add(z[0], z[1]);
    z[1] = difference;
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[3]) {
    const Complex total = add(z[1], z[2]);
    const Complex even = scale_add(total, A::neg(A::splat(plan.half)), z[0]);
    const Complex odd = scale(sub(z[1], z[2]), A::splat(plan.sin_third));
    z[0] = add(z[0], total);
    rotate_apart(even, odd, z[1], z[2]);
  }

  static HWY_INLINE void butterfly(const Plan& /*plan*/, Complex (&z)[4]) {
    const Complex even = add(z[0], z[2]);
    const Complex odd = add(z[1], z[3]);
    rotate_apart(sub(z[0], z[2]), sub(z[1], z[3]), z[1], z[3]);
    z[0] = add(even, odd);
    z[2] = sub(even, odd);
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[5]) {
    const V c1 = A::splat(plan.cos_fifth[0]);
    const V c2 = A::splat(plan.cos_fifth[1]);
    const V s1 = A::splat(plan.sin_fifth[0]);
    const V s2 = A::splat(plan.sin_fifth[1]);
    const Complex sum1 = add(z[1], z[4]);
    const Complex sum2 = add(z[2], z[3]);
    const Complex gap1 = sub(z[1], z[4]);
    const Complex gap2 = sub(z[2], z[3]);
    rotate_apart(scale_add(sum2, c2, scale_add(sum1, c1, z[0])),
                 scale_add(gap2, s2, scale(gap1, s1)), z[1], z[4]);
    rotate_apart(scale_add(sum2, c1, scale_add(sum1, c2, z[0])),
                 scale_add(gap2, A::neg(s1), scale(gap1, s2)), z[2], z[3]);
    z[0] = add(z[0], add(sum1, sum2));
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[8]) {
    Complex even[4] = {z[0], z[2], z[4], z[6]};
    Complex odd[4] = {z[1], z[3], z[5], z[7]};
    butterfly(plan, even);
    butterfly(plan, odd);
    const V root = A::splat(plan.sqrt_half);
    odd[1] = scale({A::add(odd[1].re, odd[1].im), A::sub(odd[1].im, odd[1].re)}, root);
    odd[3] = scale({A::add(odd[3].re, odd[3].im), A::sub(odd[3].im, odd[3].re)}, root);
    for (std::size_t j = 0; j < 2; ++j) {
      z[j] = add(even[j], odd[j]);
      z[j + 4] = sub(even[j], odd[j]);
      rotate_apart(even[j + 2], odd[j + 2], z[j + 2], z[j + 6]);
    }
  }

  static HWY_INLINE void twiddle_rows(const Plan& plan, std::size_t block, Pack<Lane>* re,
                                      Pack<Lane>* im) {
    const Pack<Lane>* by_re = plan.twiddles_re.data();
    const Pack<Lane>* by_im = plan.twiddles_im.data();
    const std::size_t end = std::min(block + 8, plan.rows);
    for (std::size_t row = block; row < end; ++row) {
      for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
        store(mul(load(re, im, row, l), load(by_re, by_im, row, l)), re, im, row, l);
      }
    }
  }

  template <std::size_t Radix>
  static HWY_INLINE void twiddle(const Lane* by, Complex (&z)[Radix]) {
#pragma GCC unroll 4
    for (std::size_t q = 1; q < Radix; ++q) {
      z[q] = mul(z[q], {A::splat(by[2 * q - 2]), A::splat(by[2 * q - 1])});
    }
  }

  template <bool TwiddleAfter, std::size_t Radix>
  static void run_radix(const Plan& plan, const typename Plan::Pass& pass, Pack<Lane>* re,
                        Pack<Lane>* im) {
    const std::size_t span = pass.span;
    const std::size_t rows = plan.rows;
    const Lane* twiddles = pass.twiddles.data();
    for (std::size_t group = 0; group < rows; group += Radix * span) {
      for (std::size_t offset = 0; offset < span; ++offset) {
        const Lane* by = twiddles + 2 * (Radix - 1) * offset;
        for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
          Complex z[Radix];
          const std::size_t first = group + offset;
#pragma GCC unroll 5
          for (std::size_t q = 0; q < Radix; ++q) z[q] = load(re, im, first + q * span, l);
          if (!TwiddleAfter && offset > 0) twiddle(by, z);
          butterfly(plan, z);
          if (TwiddleAfter && offset > 0) twiddle(by, z);
#pragma GCC unroll 5
          for (std::size_t q = 0; q < Radix; ++q) store(z[q], re, im, first + q * span, l);
        }
      }
    }
  }

  template <bool TwiddleAfter>
  static void run_pass(const Plan& plan, const typename Plan::Pass& pass, Pack<Lane>* re,
                       Pack<Lane>* im) {
    switch (pass.radix) {
      case 2: return run_radix<TwiddleAfter, 2>(plan, pass, re, im);
      case 3: return run_radix<TwiddleAfter, 3>(plan, pass, re, im);
      case 4: return run_radix<TwiddleAfter, 4>(plan, pass, re, im);
      default: return run_radix<TwiddleAfter, 5>(plan, pass, re, im);
    }
  }
};

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
