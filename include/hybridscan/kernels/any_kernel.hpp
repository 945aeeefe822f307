#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/detail/hooks.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>

namespace hybridscan {

/// Any kernel on the state S, chosen at run time. It keeps every hook, and costs one virtual call an iteration.
template <class S>
class AnyKernel {
 public:
  // Kernel<K, S> as the constraint would depend on itself for a K that is made from an AnyKernel.
  template <class K>
  requires(!std::same_as<K, AnyKernel> && std::invocable<K&, S&, Engine&>) AnyKernel(K kernel)
      : held_(std::make_unique<Holder<K>>(std::move(kernel))) {
    static_assert(Kernel<K, S>, "hybridscan: a kernel must be copyable, and take (State<Params, Latent>&, Rng&)");
  }

  AnyKernel(const AnyKernel& other) : held_(other.held_->clone()) {}
  AnyKernel(AnyKernel&&) noexcept = default;
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies first
  AnyKernel& operator=(const AnyKernel& other) { return *this = AnyKernel(other); }
  AnyKernel& operator=(AnyKernel&&) noexcept = default;
  ~AnyKernel() = default;

  void operator()(S& state, Engine& rng) { held_->step(state, rng); }
  void end_warmup() { held_->end_warmup(); }
  void save(Writer& out) const { held_->save(out); }
  void load(Reader& in) { held_->load(in); }
  /// Empty if the kernel cannot refuse.
  [[nodiscard]] std::optional<Acceptance> acceptance() const { return held_->acceptance(); }
  void report(detail::KernelReport& out) const { held_->report(out); }
  void split(const std::string& name, detail::KernelParts<S>& parts) { held_->split(name, parts); }

 private:
  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual std::unique_ptr<Interface> clone() const = 0;
    virtual void step(S& state, Engine& rng) = 0;
    virtual void end_warmup() = 0;
    virtual void save(Writer& out) const = 0;
    virtual void load(Reader& in) = 0;
    [[nodiscard]] virtual std::optional<Acceptance> acceptance() const = 0;
    virtual void report(detail::KernelReport& out) const = 0;
    virtual void split(const std::string& name, detail::KernelParts<S>& parts) = 0;
  };

  /// Aligned so that two chains never share a cache line.
  template <class K>
  struct alignas(128) Holder final : Interface {
    explicit Holder(K held) : kernel(std::move(held)) {}

    [[nodiscard]] std::unique_ptr<Interface> clone() const override { return std::make_unique<Holder>(kernel); }
    void step(S& state, Engine& rng) override { kernel(state, rng); }
    void end_warmup() override { detail::end_warmup(kernel); }
    void save(Writer& out) const override { detail::save(kernel, out); }
    void load(Reader& in) override { detail::load(kernel, in); }
    [[nodiscard]] std::optional<Acceptance> acceptance() const override { return detail::acceptance(kernel); }
    void report(detail::KernelReport& out) const override { detail::report(kernel, out); }
    void split(const std::string& name, detail::KernelParts<S>& parts) override { detail::split(kernel, name, parts); }

    K kernel;
  };

  std::unique_ptr<Interface> held_;
};

}  // namespace hybridscan
