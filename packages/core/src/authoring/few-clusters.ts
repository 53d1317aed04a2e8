/** From so many degrees of freedom, t is all but normal and a small-sample correction changes nothing. */
export const AMPLE_DF = 50;
