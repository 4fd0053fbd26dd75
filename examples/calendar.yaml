calendar:
  start: 2027-01-04 06:00
  unit: minutes
  shifts: {mon-fri: ["06:00-14:00", "14:30-22:00"], sat: ["06:00-12:00"]}
  closed: [2027-01-06]
