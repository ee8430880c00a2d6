modules = [
  'lp_tightening',
  'minors',
  'odd_cycles',
  'redundant_terms',
  'rlt',
  'separator',
]
