#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>

namespace hybridscan::detail {

/// A kernel chosen at run time, so that a chain and its recorders are compiled once for all of a model's samplers.
template <class S>
class AnyKernel {
 public:
  template <Kernel<S> K>
  static AnyKernel of(const K& kernel) {
    return make<K>(kernel);
  }

  /// Builds the kernel in its place.
  template <Kernel<S> K, class... Arguments>
  static AnyKernel make(const Arguments&... arguments) {
    return AnyKernel(std::unique_ptr<Interface>(new Holder<K>(arguments...)));
  }

  AnyKernel(const AnyKernel& other) : held_(other.held_->clone()) {}
  AnyKernel(AnyKernel&&) noexcept = default;
  AnyKernel& operator=(const AnyKernel&) = delete;
  AnyKernel& operator=(AnyKernel&&) = delete;
  ~AnyKernel() = default;

  void operator()(S& state, Engine& rng) { held_->step(state, rng); }
  void end_warmup() { held_->end_warmup(); }
  void save(Writer& out) const { held_->save(out); }
  void load(Reader& in) { held_->load(in); }
  [[nodiscard]] std::int64_t certified_steps() const { return held_->certified_steps(); }

  /// Calls visit(kernel) if what it holds is a K.
  template <class K, class Visit>
  bool visit_if(Visit& visit) {
    auto* holder = dynamic_cast<Holder<K>*>(held_.get());
    if (holder != nullptr) {
      visit(holder->kernel);
    }
    return holder != nullptr;
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual std::unique_ptr<Interface> clone() const = 0;
    virtual void step(S& state, Engine& rng) = 0;
    virtual void end_warmup() = 0;
    virtual void save(Writer& out) const = 0;
    virtual void load(Reader& in) = 0;
    [[nodiscard]] virtual std::int64_t certified_steps() const = 0;
  };

  /// Aligned so that two chains never share a cache line.
  template <class K>
  struct alignas(128) Holder final : Interface {
    template <class... Arguments>
    explicit Holder(const Arguments&... arguments) : kernel(arguments...) {}
    ~Holder() override = default;

    [[nodiscard]] std::unique_ptr<Interface> clone() const override {
      return std::unique_ptr<Interface>(new Holder(kernel));
    }
    void step(S& state, Engine& rng) override { kernel(state, rng); }
    void end_warmup() override { detail::end_warmup(kernel); }
    void save(Writer& out) const override { detail::save(kernel, out); }
    void load(Reader& in) override { detail::load(kernel, in); }
    [[nodiscard]] std::int64_t certified_steps() const override { return detail::certified_steps(kernel); }

    K kernel;
  };

  explicit AnyKernel(std::unique_ptr<Interface> held) : held_(std::move(held)) {}

  std::unique_ptr<Interface> held_;
};

}  // namespace hybridscan::detail
