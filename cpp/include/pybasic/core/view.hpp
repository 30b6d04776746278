// Non-owning views of the caller's data, and the groups that cut it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

namespace pybasic {

using Index = std::int64_t;

// Guards the engine's entry points. Messages for users are written in Python, before this can fire.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

template <class T>
class Span {
 public:
  Span() = default;
  Span(T* data, Index size) : data_(data), size_(size) {}
  template <class Container, class = decltype(std::declval<Container&>().data())>
  Span(Container& container) : data_(container.data()), size_(length(container)) {}

  T* data() const { return data_; }
  Index size() const { return size_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](Index i) const { return data_[i]; }
  Span slice(Index start, Index end) const { return {data_ + start, end - start}; }

 private:
  T* data_ = nullptr;
  Index size_ = 0;
};

// (T, J) cells, each sequence contiguous (Fortran order). NaN is a missing cell.
template <class T>
struct Matrix {
  T* data = nullptr;
  Index positions = 0;
  Index sequences = 0;

  T& operator()(Index t, Index j) const { return data[(j * positions) + t]; }
  Span<T> sequence(Index j) const { return {data + (j * positions), positions}; }
};

using Data = Matrix<const double>;

// The positions [start, end).
struct Interval {
  Index start = 0;
  Index end = 0;

  Index size() const { return end - start; }
};

// The groups whose edges are 0 < ... < T. No segment spans two of them.
inline std::vector<Interval> groups_between(const std::vector<Index>& edges, Index positions) {
  require(edges.size() >= 2 && edges.front() == 0 && edges.back() == positions,
          "group edges must run from 0 to the number of positions");
  std::vector<Interval> groups;
  for (std::size_t g = 1; g < edges.size(); ++g) {
    require(edges[g - 1] < edges[g], "group edges must increase");
    groups.push_back({edges[g - 1], edges[g]});
  }
  return groups;
}

}  // namespace pybasic
