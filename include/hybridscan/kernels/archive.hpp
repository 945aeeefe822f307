#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/kernels/detail/hooks.hpp>

namespace hybridscan {

namespace detail {

template <class T>
concept SavesItself = requires(const T& source, T& target, Writer& out, Reader& in) {
  source.save(out);
  target.load(in);
};

template <class T>
concept PlainBytes = std::is_trivially_copyable_v<T> && !std::is_pointer_v<T>;

template <class T>
concept EigenStorage = std::derived_from<T, Eigen::PlainObjectBase<T>> && PlainBytes<typename T::Scalar>;

template <class T>
concept PlainSequence = PlainBytes<typename T::value_type> && requires(T& values) {
  values.data();
  values.resize(std::size_t{});
} && !EigenStorage<T>;

}  // namespace detail

/// What a checkpoint can hold: numbers and plain structs of them, strings, vectors, Eigen matrices and arrays, and any
/// type with the members `void save(Writer&) const` and `void load(Reader&)`.
template <class T>
concept Storable =
    detail::SavesItself<T> || detail::EigenStorage<T> || detail::PlainSequence<T> || detail::PlainBytes<T>;

/// Handed to `save` hooks: `out(a, b, c)` stores the values.
class Writer {
 public:
  explicit Writer(std::string& bytes) : bytes_(&bytes) {}

  template <Storable... Values>
  void operator()(const Values&... values) {
    (write(values), ...);
  }

 private:
  template <class T>
  void write(const T& value) {
    detail::check_hooks<T>();
    if constexpr (detail::SavesItself<T>) {
      value.save(*this);
    } else if constexpr (detail::EigenStorage<T>) {
      (*this)(std::int64_t{value.rows()}, std::int64_t{value.cols()});
      append(value.data(), static_cast<std::size_t>(value.size()));
    } else if constexpr (detail::PlainSequence<T>) {
      (*this)(static_cast<std::int64_t>(value.size()));
      append(value.data(), value.size());
    } else {
      append(&value, 1);
    }
  }

  template <class T>
  void append(const T* values, std::size_t count) {
    append_bytes(reinterpret_cast<const char*>(values), count * sizeof(T));
  }

  void append_bytes(const char* first, std::size_t count) {
    if (count > 0) {
      bytes_->append(first, count);
    }
  }

  std::string* bytes_;
};

/// Handed to `load` hooks: `in(a, b, c)` restores what `out(a, b, c)` stored.
class Reader {
 public:
  explicit Reader(std::string_view bytes) : bytes_(bytes) {}

  template <Storable... Values>
  void operator()(Values&... values) {
    (read(values), ...);
  }

  [[nodiscard]] bool at_end() const { return bytes_.empty(); }

 private:
  template <class T>
  void read(T& value) {
    if constexpr (detail::SavesItself<T>) {
      value.load(*this);
    } else if constexpr (detail::EigenStorage<T>) {
      std::int64_t rows = 0;
      std::int64_t columns = 0;
      (*this)(rows, columns);
      const auto fits = [](std::int64_t size, int fixed) {
        return size >= 0 && (fixed == Eigen::Dynamic || size == fixed);
      };
      expect(fits(rows, T::RowsAtCompileTime) && fits(columns, T::ColsAtCompileTime));
      expect_room(static_cast<double>(rows) * static_cast<double>(columns), sizeof(typename T::Scalar));
      value.resize(rows, columns);
      take(value.data(), static_cast<std::size_t>(value.size()));
    } else if constexpr (detail::PlainSequence<T>) {
      std::int64_t size = 0;
      (*this)(size);
      expect_room(static_cast<double>(size), sizeof(typename T::value_type));
      value.resize(static_cast<std::size_t>(size));
      take(value.data(), value.size());
    } else {
      take(&value, 1);
    }
  }

  static void expect(bool holds) {
    if (!holds) {
      detail::refuse("the stored state does not fit this sampler");
    }
  }

  void expect_room(double count, std::size_t each) const {
    expect(count >= 0 && count * static_cast<double>(each) <= static_cast<double>(bytes_.size()));
  }

  template <class T>
  void take(T* values, std::size_t count) {
    take_bytes(static_cast<void*>(values), count * sizeof(T));
  }

  void take_bytes(void* out, std::size_t count) {
    expect(count <= bytes_.size());
    if (count > 0) {
      std::memcpy(out, bytes_.data(), count);
      bytes_.remove_prefix(count);
    }
  }

  std::string_view bytes_;
};

}  // namespace hybridscan
