// Working memory that starts on a cache line and only grows.
#pragma once
#include <cstddef>
#include <new>
#include <vector>

template <class T>
struct CacheAlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t CACHE_LINE{64};

  T* allocate(std::size_t count) { return (T*)operator new(count * sizeof(T), CACHE_LINE); }
  void deallocate(T* data, std::size_t) { operator delete(data, CACHE_LINE); }
  bool operator==(const CacheAlignedAllocator&) const { return true; }
  bool operator!=(const CacheAlignedAllocator&) const { return false; }
};

template <class T>
struct Buffer : std::vector<T, CacheAlignedAllocator<T>> {
  // Makes room for `count` values, keeps those that are there, and returns the address of the first.
  T* hold(std::size_t count) {
    if (this->size() < count) {
      const std::size_t room = count + count / 8;
      this->reserve(room);
      this->resize(room);
    }
    return this->data();
  }
};
