// Vector arithmetic in double, double-double and quad. Double-double rests on the error-free
// transformations a + b = s + e (Knuth's two-sum) and a b = p + fma(a, b, −p).
// Included once for each instruction set.
#if defined(FUCHSIAN_ARITHMETIC_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FUCHSIAN_ARITHMETIC_INL
#undef FUCHSIAN_ARITHMETIC_INL
#else
#define FUCHSIAN_ARITHMETIC_INL
#endif

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include <bit>

#include "kernels/pack.hpp"

#ifndef FUCHSIAN_EACH
#define FUCHSIAN_EACH(i, count) _Pragma("GCC unroll 32") for (std::size_t i = 0; i < (count); ++i)
#define FUCHSIAN_INLINE __attribute__((always_inline)) HWY_ATTR
#endif

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kPackWidth>;
using Vector = hn::Vec<Tag>;
constexpr std::size_t kVectorLanes = hn::MaxLanes(Tag());

template <class Lane>
constexpr std::size_t kWidestTile = std::is_same_v<Lane, Quad>     ? 1
                                    : std::is_same_v<Lane, double> ? (kVectorLanes >= 4 ? 6 : 3)
                                                                   : (kVectorLanes == 8 ? 4 : 2);

/// Transposes a square of vectors: by perfect unshuffles, unless there is a cheaper way.
HWY_INLINE void transpose_square(Vector (&rows)[kVectorLanes]) {
#if HWY_TARGET == HWY_AVX2
  const Tag tag;
  const Vector evens[] = {hn::InterleaveLower(tag, rows[0], rows[1]),
                          hn::InterleaveLower(tag, rows[2], rows[3])};
  const Vector odds[] = {hn::InterleaveUpper(tag, rows[0], rows[1]),
                         hn::InterleaveUpper(tag, rows[2], rows[3])};
  rows[0] = hn::ConcatLowerLower(tag, evens[1], evens[0]);
  rows[1] = hn::ConcatLowerLower(tag, odds[1], odds[0]);
  rows[2] = hn::ConcatUpperUpper(tag, evens[1], evens[0]);
  rows[3] = hn::ConcatUpperUpper(tag, odds[1], odds[0]);
#elif HWY_TARGET == HWY_SCALAR
  (void)rows;
#else
  constexpr std::size_t kRounds = std::countr_zero(kVectorLanes);
  FUCHSIAN_EACH(round, kRounds) {
    Vector to[kVectorLanes];
    FUCHSIAN_EACH(i, kVectorLanes / 2) {
      to[i] = hn::ConcatEven(Tag(), rows[2 * i + 1], rows[2 * i]);
      to[kVectorLanes / 2 + i] = hn::ConcatOdd(Tag(), rows[2 * i + 1], rows[2 * i]);
    }
    FUCHSIAN_EACH(i, kVectorLanes) rows[i] = to[i];
  }
#endif
}

/// Puts the largest magnitude of a vector into its first lane. A NaN's bits are above those of
/// every number.
HWY_INLINE void gather_largest(Pack<double>& magnitudes) {
  const hn::RebindToSigned<Tag> bits;
  const auto all = hn::BitCast(bits, hn::Load(Tag(), magnitudes.lanes));
  hn::Store(hn::BitCast(Tag(), hn::MaxOfLanes(bits, all)), Tag(), magnitudes.lanes);
}

template <class Lane>
struct Arithmetic;

template <>
struct Arithmetic<double> {
  using V = Vector;
  static constexpr std::size_t kLanes = kVectorLanes;

  static HWY_INLINE V load(const Pack<double>& p, std::size_t l) {
    return hn::Load(Tag(), p.lanes + l);
  }
  static HWY_INLINE void store(V v, Pack<double>& p, std::size_t l) {
    hn::Store(v, Tag(), p.lanes + l);
  }
  static HWY_INLINE V splat(double value) { return hn::Set(Tag(), value); }
  static HWY_INLINE V integer(int value) { return splat(value); }
  static HWY_INLINE V neg(V a) { return hn::Neg(a); }
  static HWY_INLINE V add(V a, V b) { return hn::Add(a, b); }
  static HWY_INLINE V sub(V a, V b) { return hn::Sub(a, b); }
  static HWY_INLINE V mul(V a, V b) { return hn::Mul(a, b); }
  static HWY_INLINE V fma(V a, V b, V c) { return hn::MulAdd(a, b, c); }
  static HWY_INLINE V minus_product(V c, V a, V b) { return hn::NegMulAdd(a, b, c); }
  static HWY_INLINE V inverse(V a) { return hn::Div(integer(1), a); }
  static HWY_INLINE V select(V test, V a, V b) {
    return hn::IfThenElse(hn::Eq(test, integer(0)), b, a);
  }
  static HWY_INLINE V exp(V a) {
    return hn::IfThenElse(hn::Le(a, integer(706)), hn::Exp(Tag(), a), splat(INFINITY));
  }
  /// largest = max(largest, |values|), where `largest` is one vector.
  template <std::size_t Count>
  static HWY_INLINE void track(const V (&values)[Count], double* largest) {
    Vector most = hn::Load(Tag(), largest);
    FUCHSIAN_EACH(i, Count) most = hn::Max(most, hn::Abs(values[i]));
    hn::Store(most, Tag(), largest);
  }
  static HWY_INLINE void transpose(V (&rows)[kLanes]) { transpose_square(rows); }
};

#if HWY_NATIVE_FMA
/// Results are left unnormalised until they are stored: their error is a few times 2^-106 of the
/// operands' size either way.
template <>
struct Arithmetic<DoubleDouble> {
  struct V {
    Vector high, low;
  };
  static constexpr std::size_t kLanes = kVectorLanes;

  static HWY_INLINE V two_sum(Vector a, Vector b) {
    const Vector total = hn::Add(a, b);
    const Vector from_b = hn::Sub(total, a);
    return {total, hn::Add(hn::Sub(a, hn::Sub(total, from_b)), hn::Sub(b, from_b))};
  }
  static HWY_INLINE V load(const Pack<DoubleDouble>& p, std::size_t l) {
    return {hn::Load(Tag(), p.high + l), hn::Load(Tag(), p.low + l)};
  }
  static HWY_INLINE void store(V v, Pack<DoubleDouble>& p, std::size_t l) {
    const Vector high = hn::Add(v.high, v.low);
    hn::Store(high, Tag(), p.high + l);
    hn::Store(hn::Sub(v.low, hn::Sub(high, v.high)), Tag(), p.low + l);
  }
  static HWY_INLINE V pair(double high, double low) {
    return {hn::Set(Tag(), high), hn::Set(Tag(), low)};
  }
  static HWY_INLINE V splat(DoubleDouble value) { return pair(value.high, value.low); }
  static HWY_INLINE V integer(int value) { return pair(value, 0); }
  static HWY_INLINE V neg(V a) { return {hn::Neg(a.high), hn::Neg(a.low)}; }
  static HWY_INLINE V add(V a, V b) {
    const V total = two_sum(a.high, b.high);
    return {total.high, hn::Add(hn::Add(total.low, a.low), b.low)};
  }
  static HWY_INLINE V sub(V a, V b) { return add(a, neg(b)); }
  static HWY_INLINE V mul(V a, V b) {
    const Vector high = hn::Mul(a.high, b.high);
    const Vector error = hn::MulSub(a.high, b.high, high);
    return {high, hn::MulAdd(a.high, b.low, hn::MulAdd(a.low, b.high, error))};
  }
  static HWY_INLINE V fma(V a, V b, V c) { return add(mul(a, b), c); }
  static HWY_INLINE V minus_product(V c, V a, V b) { return sub(c, mul(a, b)); }
  /// One step of Newton's method. The sums are normalised first, since they cancel.
  static HWY_INLINE V inverse(V a) {
    a = two_sum(a.high, a.low);
    const V guess = {hn::Div(hn::Set(Tag(), 1.0), a.high), hn::Zero(Tag())};
    const V residual = sub(integer(1), mul(a, guess));
    return fma(guess, two_sum(residual.high, residual.low), guess);
  }
  static HWY_INLINE V select(V test, V a, V b) {
    const auto fails = hn::Eq(test.high, hn::Zero(Tag()));
    return {hn::IfThenElse(fails, b.high, a.high), hn::IfThenElse(fails, b.low, a.low)};
  }

  /// exp(a) = 2^k (1 + s)^256, with s = expm1(r/256) by its series and r = a − k ln 2.
  static HWY_INLINE V exp(V a) {
    const auto constant = [](double value) HWY_ATTR { return hn::Set(Tag(), value); };
    const Vector inside = hn::Min(hn::Max(a.high, constant(-700)), constant(700));
    const Vector k = hn::Round(hn::Mul(inside, constant(1.4426950408889634)));
    V r = fma({k, constant(0)}, pair(-0x1.62e42fefa39efp-1, 0), {inside, constant(0)});
    r = two_sum(r.high, r.low);
    // Beyond the range, even the low part may be huge.
    const Vector low = hn::IfThenElseZero(hn::Eq(inside, a.high), a.low);
    r = add(r, fma({k, constant(0)}, pair(-0x1.abc9e3b39803fp-56, 0), {low, constant(0)}));
    r = mul(two_sum(r.high, r.low), pair(1.0 / 256, 0));
    V s = integer(1);  // 10! expm1(r)/r, whose coefficients are exact
    int coefficient = 1;
    for (int n = 10; n > 1; --n) s = fma(s, r, integer(coefficient *= n));
    s = mul(mul(s, r), pair(0x1.27e4fb7789f5cp-22, 0x1.cbbc05b4fa99ap-76));
    for (int n = 0; n < 8; ++n) s = fma(s, s, {hn::Add(s.high, s.high), hn::Add(s.low, s.low)});
    s = add(s, integer(1));
    const hn::RebindToUnsigned<Tag> bits;
    Vector scale = hn::BitCast(
        Tag(), hn::ShiftLeft<52>(hn::BitCast(bits, hn::Add(k, constant(0x1p52 + 1023)))));
    scale = hn::IfThenZeroElse(hn::Lt(a.high, constant(-700)), scale);
    scale = hn::IfThenElse(hn::Le(a.high, constant(700)), scale, constant(INFINITY));
    return {hn::Mul(s.high, scale), hn::Mul(s.low, scale)};
  }
  template <std::size_t Count>
  static HWY_INLINE void track(const V (&values)[Count], double* largest) {
    Vector high[Count];
    FUCHSIAN_EACH(i, Count) high[i] = values[i].high;
    Arithmetic<double>::track(high, largest);
  }
  static HWY_INLINE void transpose(V (&rows)[kLanes]) {
    Vector high[kLanes];
    Vector low[kLanes];
    FUCHSIAN_EACH(i, kLanes) high[i] = rows[i].high, low[i] = rows[i].low;
    transpose_square(high);
    transpose_square(low);
    FUCHSIAN_EACH(i, kLanes) rows[i] = {high[i], low[i]};
  }
};
#endif

template <>
struct Arithmetic<Quad> {
  using V = Quad;
  static constexpr std::size_t kLanes = 1;

  static V load(const Pack<Quad>& p, std::size_t l) { return p.lanes[l]; }
  static void store(V v, Pack<Quad>& p, std::size_t l) { p.lanes[l] = v; }
  static V splat(Quad value) { return value; }
  static V integer(int value) { return value; }
  static V neg(V a) { return -a; }
  static V add(V a, V b) { return a + b; }
  static V sub(V a, V b) { return a - b; }
  static V mul(V a, V b) { return a * b; }
  static V fma(V a, V b, V c) { return a * b + c; }
  static V minus_product(V c, V a, V b) { return c - a * b; }
  static V inverse(V a) { return 1 / a; }
  static V select(V test, V a, V b) { return test == 0 ? b : a; }
  static V exp(V a) { return math::exp(a); }
  template <std::size_t Count>
  static void track(const V (&values)[Count], double* largest) {
    for (const V value : values)
      *largest = std::max(*largest, std::abs(static_cast<double>(value)));
  }
  static void transpose(V (&/*rows*/)[kLanes]) {}
};

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
