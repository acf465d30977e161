// An intrusive doubly linked list. It owns nothing and never allocates.
#pragma once

namespace tryst::internal {

class ListNode {
 public:
  ListNode() = default;
  ListNode(const ListNode&) = delete;
  ListNode& operator=(const ListNode&) = delete;

  bool linked() const { return previous_ != nullptr; }

  void unlink() {
    previous_->next_ = next_;
    next_->previous_ = previous_;
    previous_ = nullptr;
  }

 private:
  template <class>
  friend class List;

  void link_between(ListNode* previous, ListNode* next) {
    previous_ = previous;
    next_ = next;
    previous->next_ = next->previous_ = this;
  }

  ListNode* previous_ = nullptr;
  ListNode* next_;
};

// `T` derives from ListNode. Accessors give null where there is no such element.
template <class T>
class List {
 public:
  List() { clear(); }

  bool empty() const { return ends_.next_ == &ends_; }
  T* front() const { return element(ends_.next_); }
  T* back() const { return element(ends_.previous_); }
  T* before(const ListNode& node) const { return element(node.previous_); }
  T* after(const ListNode& node) const { return element(node.next_); }

  void push_front(ListNode& node) { node.link_between(&ends_, ends_.next_); }
  void push_back(ListNode& node) { node.link_between(ends_.previous_, &ends_); }
  T* pop_front() { return take(ends_.next_); }
  T* pop_back() { return take(ends_.previous_); }

  // Moves all of `other` behind this list's elements.
  void append(List& other) {
    if (other.empty()) return;
    other.ends_.next_->previous_ = ends_.previous_;
    ends_.previous_->next_ = other.ends_.next_;
    other.ends_.previous_->next_ = &ends_;
    ends_.previous_ = other.ends_.previous_;
    other.clear();
  }

 private:
  void clear() { ends_.previous_ = ends_.next_ = &ends_; }
  T* element(ListNode* node) const { return node == &ends_ ? nullptr : static_cast<T*>(node); }

  T* take(ListNode* node) {
    if (node == &ends_) return nullptr;
    node->unlink();
    return static_cast<T*>(node);
  }

  ListNode ends_;
};

}  // namespace tryst::internal
