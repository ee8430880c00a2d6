modules = [
  'big_m_strengthening',
  'cones',
  'lifted_builder',
  'lifting',
  'normalise_bounds',
  'on_off',
  'one_hot_bounds',
  'reducer',
  'reuse',
  'simplify',
  'term_rewrites',
]
