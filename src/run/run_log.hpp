// Where a run keeps its output and its latest state. A log that outlives the process lets the run
// go on from there.
#pragma once

#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

class RunLog {
 public:
  virtual ~RunLog() = default;

  virtual void append(std::string record) { records_.push_back(std::move(record)); }
  [[nodiscard]] virtual std::size_t size() const { return records_.size(); }
  [[nodiscard]] virtual std::string read(std::size_t index) const { return records_.at(index); }

  /// Whether it is time for a checkpoint.
  virtual bool wants_checkpoint() { return false; }
  /// Ties `state` to the records so far. `urgent` if the process is about to end.
  virtual void checkpoint(const std::string& /*state*/, bool /*urgent*/) {}
  /// The state that an earlier process left, or nothing.
  [[nodiscard]] virtual std::string restored() const { return {}; }

 private:
  std::vector<std::string> records_;
};

/// The logs of all the runs of one solve. This one keeps them in memory.
class LogBook {
 public:
  virtual ~LogBook() = default;
  virtual std::unique_ptr<RunLog> open(const std::string& /*run*/) {
    return std::make_unique<RunLog>();
  }
};

template <class Type>
concept ItemSequence = !std::is_trivially_copyable_v<Type> && requires {
  typename Type::value_type;
};

/// It lists its members in `visit`.
template <class Type>
concept Visitable = !std::is_trivially_copyable_v<Type> && !ItemSequence<Type>;

/// Values as bytes, for logs that the same program reads back.
class Packer {
 public:
  template <class Plain>
  requires std::is_trivially_copyable_v<Plain>
  void operator()(const Plain& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  template <Visitable Record>
  void operator()(Record& record) {
    record.visit(*this);
  }

  template <ItemSequence Sequence>
  void operator()(Sequence& items) {
    (*this)(items.size());
    using Item = typename Sequence::value_type;
    if constexpr (std::is_trivially_copyable_v<Item>) {
      bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
    } else {
      for (Item& item : items) (*this)(item);
    }
  }

  std::string bytes;
};

class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : bytes_(bytes) {}

  template <class Plain>
  requires std::is_trivially_copyable_v<Plain>
  void operator()(Plain& value) { take(&value, sizeof value); }

  template <Visitable Record>
  void operator()(Record& record) {
    record.visit(*this);
  }

  template <ItemSequence Sequence>
  void operator()(Sequence& items) {
    std::size_t count = 0;
    (*this)(count);
    items.resize(count);
    using Item = typename Sequence::value_type;
    if constexpr (std::is_trivially_copyable_v<Item>) {
      take(items.data(), count * sizeof(Item));
    } else {
      for (Item& item : items) (*this)(item);
    }
  }

 private:
  void take(void* to, std::size_t size) { at_ += bytes_.copy(static_cast<char*>(to), size, at_); }

  std::string_view bytes_;
  std::size_t at_ = 0;
};

/// The bytes of anything that lists its members in `visit`.
template <class Record>
std::string packed(Record& record) {
  Packer packer;
  record.visit(packer);
  return std::move(packer.bytes);
}

template <class Record>
Record unpacked(std::string_view bytes) {
  Record record;
  Unpacker unpacker(bytes);
  record.visit(unpacker);
  return record;
}

}  // namespace fuchsian
