#pragma once

// A kernel's hooks are optional; these call them where they exist.

#include <concepts>
#include <optional>

#include <hybridscan/kernels/detail/kernel_report.hpp>

namespace hybridscan {

class Writer;
class Reader;

namespace detail {

template <class T>
concept HasSave = requires(T& value, Writer& out) {
  value.save(out);
};

template <class T>
concept HasLoad = requires(T& value, Reader& in) {
  value.load(in);
};

// The braces keep out a member template, which on its own may be meant for another library's streams.

template <class T>
concept SaveNamesWriter = requires(T& value, Writer& out) {
  value.save({out});
}
&&HasSave<T>;

template <class T>
concept SaveLacksConst = !HasSave<const T> && (SaveNamesWriter<T> || (HasSave<T> && HasLoad<T>));

/// Rejects a hook that a checkpoint would pass over.
template <class T>
constexpr void check_hooks() {
  static_assert(!SaveLacksConst<T>, "hybridscan: a save hook must be const: void save(Writer&) const");
}

template <class Part>
void end_warmup(Part& part) {
  if constexpr (requires { part.end_warmup(); }) {
    part.end_warmup();
  }
}

template <class Part, class Out>
void save(const Part& part, Out& out) {
  check_hooks<Part>();
  if constexpr (requires { part.save(out); }) {
    part.save(out);
  }
}

template <class Part, class In>
void load(Part& part, In& in) {
  if constexpr (requires { part.load(in); }) {
    part.load(in);
  }
}

template <class Part>
concept HasAcceptance = requires(const Part& part) {
  { part.acceptance() } -> std::convertible_to<std::optional<Acceptance>>;
};

/// Empty for a step that cannot refuse.
template <class Part>
std::optional<Acceptance> acceptance([[maybe_unused]] const Part& part) {
  if constexpr (HasAcceptance<Part>) {
    return part.acceptance();
  } else {
    return std::nullopt;
  }
}

template <class Part>
void report(const Part& part, KernelReport& out) {
  // The braces keep out a member template, which would be meant for a stream.
  if constexpr (requires { part.report({out}); }) {
    part.report(out);
  }
}

}  // namespace detail
}  // namespace hybridscan
