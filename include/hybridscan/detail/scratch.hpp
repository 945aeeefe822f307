#pragma once

#include <memory>

namespace hybridscan::detail {

/// Work space that can be large and may never be needed. It is made on first use, and a copy starts without it.
template <class T>
class Scratch {
 public:
  Scratch() = default;
  Scratch(const Scratch& /*other*/) {}
  Scratch& operator=(const Scratch& other) {
    if (this != &other) {
      made_.reset();
    }
    return *this;
  }
  ~Scratch() = default;

  template <class... Arguments>
  T& get(const Arguments&... arguments) {
    if (!made_) {
      made_ = std::make_unique<T>(arguments...);
    }
    return *made_;
  }

  explicit operator bool() const { return made_ != nullptr; }
  const T* operator->() const { return made_.get(); }

 private:
  std::unique_ptr<T> made_;
};

}  // namespace hybridscan::detail
