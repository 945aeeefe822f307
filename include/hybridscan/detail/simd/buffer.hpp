#pragma once

#include <cstddef>
#include <new>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/detail/simd/width.hpp>

namespace hybridscan::detail {

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    auto* memory = static_cast<T*>(::operator new(count * sizeof(T), alignment));
    prefer_huge_pages(memory, count);
    return memory;
  }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, alignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// An array that starts on a cache line and ends on a whole vector, whatever flags the consumer compiles with.
template <class T = double>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(simd::Index count) : values_(static_cast<std::size_t>(simd::padded(count))) {}

  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }
  [[nodiscard]] bool empty() const { return values_.empty(); }
  T& operator[](simd::Index i) { return data()[i]; }
  const T& operator[](simd::Index i) const { return data()[i]; }

  // Parts of the array as Eigen's vectors and matrices.

  [[nodiscard]] auto head(simd::Index count) { return segment(0, count); }
  [[nodiscard]] auto head(simd::Index count) const { return segment(0, count); }
  [[nodiscard]] auto segment(simd::Index first, simd::Index count) {
    return Eigen::VectorX<T>::Map(data() + first, count);
  }
  [[nodiscard]] auto segment(simd::Index first, simd::Index count) const {
    return Eigen::VectorX<T>::Map(data() + first, count);
  }
  [[nodiscard]] auto matrix(simd::Index rows, simd::Index columns) {
    return Eigen::MatrixX<T>::Map(data(), rows, columns);
  }
  [[nodiscard]] auto matrix(simd::Index rows, simd::Index columns) const {
    return Eigen::MatrixX<T>::Map(data(), rows, columns);
  }

 private:
  std::vector<T, CacheLineAllocator<T>> values_;
};

}  // namespace hybridscan::detail
