#pragma once

#include <complex>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/kernels/detail/hooks.hpp>
#include <hybridscan/kernels/detail/members.hpp>

namespace hybridscan {

namespace detail {

template <class T>
concept SavesItself = requires(const T& source, T& target, Writer& out, Reader& in) {
  source.save(out);
  target.load(in);
};

template <class T>
concept Resizable = requires(T& values) {
  typename T::value_type;
  { *values.begin() } -> std::same_as<typename T::value_type&>;
  values.resize(std::size_t{});
}
&&std::default_initializable<typename T::value_type>;

template <class T>
concept OptionalOrComplex =
    std::same_as<T, std::optional<typename T::value_type>> || std::same_as<T, std::complex<typename T::value_type>>;

/// Whether a copy of its bytes is a copy of it, in another process too.
template <class T>
constexpr bool is_plain() {
  constexpr bool is_copied = std::is_trivially_copyable_v<T> && !std::is_const_v<T>;
  if constexpr (std::is_array_v<T>) {
    return is_plain<std::remove_extent_t<T>>();
  } else if constexpr (!is_copied || std::is_arithmetic_v<T> || std::is_empty_v<T> || HasNoAddress<T>) {
    return is_copied;
  } else if constexpr (OptionalOrComplex<T>) {
    return is_plain<typename T::value_type>();
  } else if constexpr (HasMembers<T>) {
    return []<class... Parts>(std::type_identity<std::tuple<Parts&...>> /*members*/) {
      return (is_plain<Parts>() && ...);
    }(MemberTypes<T>{});
  } else {
    return false;
  }
}

template <class T>
concept PlainBytes = is_plain<T>();

template <class T>
concept EigenStorage = std::derived_from<T, Eigen::PlainObjectBase<T>> && PlainBytes<typename T::Scalar>;

/// A tree holds its own type, which `Outer` lists.
template <class T, class... Outer>
constexpr bool is_storable() {
  if constexpr (SavesItself<T> || EigenStorage<T> || PlainBytes<T> || (std::same_as<T, Outer> || ...)) {
    return true;
  } else if constexpr (Resizable<T>) {
    return is_storable<typename T::value_type, T, Outer...>();
  } else if constexpr (HasMembers<T> && !std::is_const_v<T>) {
    return []<class... Parts>(std::type_identity<std::tuple<Parts&...>> /*members*/) {
      return (is_storable<Parts, T, Outer...>() && ...);
    }(MemberTypes<T>{});
  } else {
    return false;
  }
}

template <class T>
concept PlainSequence = Resizable<T> && PlainBytes<typename T::value_type> && requires(T& values) {
  values.data();
};

}  // namespace detail

/// What a checkpoint can hold: numbers, strings, Eigen matrices and arrays; vectors, pairs, tuples and structs of what
/// it can hold; and any type with the members `void save(Writer&) const` and `void load(Reader&)`. No pointer is among
/// them.
template <class T>
concept Storable = detail::is_storable<std::remove_const_t<T>>();

/// Handed to `save` hooks: `out(a, b, c)` stores the values.
class Writer {
 public:
  explicit Writer(std::string& bytes) : bytes_(&bytes) {}
  /// It also lists the size of each vector and matrix in `sizes`.
  Writer(std::string& bytes, std::string& sizes) : bytes_(&bytes), sizes_(&sizes) {}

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
      write_size(value.rows());
      write_size(value.cols());
      append(value.data(), static_cast<std::size_t>(value.size()));
    } else if constexpr (detail::PlainSequence<T>) {
      write_size(std::ssize(value));
      append(value.data(), value.size());
    } else if constexpr (detail::PlainBytes<T>) {
      append(&value, 1);
    } else if constexpr (detail::Resizable<T>) {
      write_size(std::ssize(value));
      for (const auto& part : value) {
        write(part);
      }
    } else {
      std::apply([this](const auto&... parts) { (this->write(parts), ...); }, detail::members_of(value));
    }
  }

  void write_size(std::int64_t size) {
    write(size);
    if (sizes_ != nullptr) {
      *sizes_ += detail::text(" ", size);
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
  std::string* sizes_ = nullptr;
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
    } else if constexpr (detail::PlainBytes<T>) {
      take(&value, 1);
    } else if constexpr (detail::Resizable<T>) {
      std::int64_t size = 0;
      (*this)(size);
      expect_room(static_cast<double>(size), 1);
      value.resize(static_cast<std::size_t>(size));
      for (auto& part : value) {
        read(part);
      }
    } else {
      std::apply([this](auto&... parts) { (this->read(parts), ...); }, detail::members_of(value));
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
